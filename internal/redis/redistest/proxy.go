package redistest

import (
	"net"
	"sync"
	"sync/atomic"
)

// A Fate is what a Proxy does with a request.
type Fate int

// The fates. Either loss closes the client's connection.
const (
	Pass        Fate = iota
	LoseReply        // the server gets the request and answers it, unheard
	LoseRequest      // the server never gets it
)

// A Proxy stands between clients and one Server.
type Proxy struct {
	Addr string

	listener net.Listener
	mu       sync.Mutex
	judge    func(request []byte) Fate
}

// NewProxy returns a proxy to the server at addr. The caller must Close it.
func NewProxy(addr string) (*Proxy, error) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	p := &Proxy{Addr: l.Addr().String(), listener: l}
	go func() {
		for {
			client, err := l.Accept()
			if err != nil {
				return
			}
			go p.serve(client, addr)
		}
	}()
	return p, nil
}

// Judge has the proxy ask judge, one call at a time, about the bytes of each
// read from a client. That is a whole pipeline if it is small. A nil judge
// passes all.
func (p *Proxy) Judge(judge func(request []byte) Fate) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.judge = judge
}

func (p *Proxy) fate(request []byte) Fate {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.judge == nil {
		return Pass
	}
	return p.judge(request)
}

func (p *Proxy) serve(client net.Conn, addr string) {
	server, err := net.Dial("tcp", addr)
	if err != nil {
		_ = client.Close()
		return
	}
	var deaf atomic.Bool
	go relay(client, server, func([]byte) bool { return !deaf.Load() })
	relay(server, client, func(request []byte) bool {
		fate := p.fate(request)
		if fate == LoseReply {
			deaf.Store(true)
		}
		return fate != LoseRequest
	})
}

// relay copies while pass agrees, and then closes both ends.
func relay(dst, src net.Conn, pass func([]byte) bool) {
	for buf := make([]byte, 256<<10); ; {
		n, err := src.Read(buf)
		if err != nil || !pass(buf[:n]) {
			break
		}
		if _, err := dst.Write(buf[:n]); err != nil {
			break
		}
	}
	_, _ = dst.Close(), src.Close()
}

// Close takes no more connections. Those that are open end with their clients.
func (p *Proxy) Close() { _ = p.listener.Close() }
