package redistest

import (
	"net"
	"sync"
	"sync/atomic"
	"time"
)

// An Action is what a Proxy does with a request.
type Action int

// DropReply and DropRequest both close the client's connection.
const (
	Forward     Action = iota // the request and its reply are delivered
	DropReply                 // the server runs the request, but the client gets no reply
	DropRequest               // the server never gets the request
)

// A Proxy forwards TCP connections to one Server, and can delay or drop them.
type Proxy struct {
	Addr string

	listener net.Listener
	mu       sync.Mutex
	decide   func(request []byte) Action
	delay    atomic.Int64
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

// Intercept makes the proxy call decide with the bytes of each read from a client, and do
// what it returns. A small pipeline arrives in one read. Calls of decide are serialized.
// If decide is nil, everything is forwarded.
func (p *Proxy) Intercept(decide func(request []byte) Action) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.decide = decide
}

// Delay makes the proxy hold each read from a client for d, which adds that much to a round trip.
func (p *Proxy) Delay(d time.Duration) { p.delay.Store(int64(d)) }

func (p *Proxy) actionFor(request []byte) Action {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.decide == nil {
		return Forward
	}
	return p.decide(request)
}

func (p *Proxy) serve(client net.Conn, addr string) {
	server, err := net.Dial("tcp", addr)
	if err != nil {
		_ = client.Close()
		return
	}
	var dropReplies atomic.Bool
	go relay(client, server, func([]byte) bool { return !dropReplies.Load() })
	relay(server, client, func(request []byte) bool {
		time.Sleep(time.Duration(p.delay.Load()))
		action := p.actionFor(request)
		if action == DropReply {
			dropReplies.Store(true)
		}
		return action != DropRequest
	})
}

// relay copies from src to dst until either fails or allow returns false. It then closes
// both.
func relay(dst, src net.Conn, allow func([]byte) bool) {
	for buf := make([]byte, 256<<10); ; {
		n, err := src.Read(buf)
		if err != nil {
			break
		}
		allowed := allow(buf[:n])
		if !allowed {
			break
		}
		if _, err := dst.Write(buf[:n]); err != nil {
			break
		}
	}
	_, _ = dst.Close(), src.Close()
}

// Close stops accepting connections. Open connections last until their clients close
// them.
func (p *Proxy) Close() { _ = p.listener.Close() }
