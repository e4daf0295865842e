// Package redistest runs real Redis servers on loopback, alone, replicated or as a cluster,
// and a proxy that loses what passes between them and a client. It serves tests
// and benchmarks, and ends only the processes that it started.
package redistest

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// ErrNoBinary means that there is no server to start.
var ErrNoBinary = errors.New("redis-server is not on the PATH: install it with `apt-get install redis-server` or `brew install redis`")

// startTimeout is generous, for a machine that is busy.
const startTimeout = time.Minute

// A Server is a redis-server process with a port and a folder of its own.
type Server struct {
	Addr string

	binary, dir string
	args        []string
	process     *exec.Cmd
	busPort     string
	ready       string
}

// Start returns a running server that saves nothing, unless settings such as
// "--appendonly", "yes" say otherwise. The caller must Close it.
func Start(settings ...string) (*Server, error) {
	return start("Ready to accept connections", func(s *Server) []string {
		return append([]string{"--cluster-port", s.busPort, "--save", "", "--repl-diskless-sync-delay", "0"}, settings...)
	})
}

// start runs a server with a file and settings, until it logs the words ready.
func start(ready string, settings func(*Server) []string) (*Server, error) {
	binary, err := exec.LookPath("redis-server")
	if err != nil {
		if binary, err = exec.LookPath("valkey-server"); err != nil {
			return nil, ErrNoBinary
		}
	}
	dir, err := os.MkdirTemp("", "cuckoo-redis-")
	if err != nil {
		return nil, err
	}
	s := &Server{binary: binary, dir: dir, ready: ready}
	// Another process may take a port between its choice and its use.
	for range 5 {
		var port string
		if port, s.busPort, err = freePorts(); err != nil {
			break
		}
		s.Addr = net.JoinHostPort("127.0.0.1", port)
		file := filepath.Join(dir, "redis.conf") // Sentinel must have one.
		if err = os.WriteFile(file, nil, 0o600); err != nil {
			break
		}
		s.args = append([]string{file, "--bind", "127.0.0.1", "--port", port, "--dir", dir}, settings(s)...)
		if err = s.Resume(); err == nil {
			return s, nil
		}
	}
	s.Close()
	return nil, err
}

func freePorts() (first, second string, err error) {
	var ports [2]string
	for i := range ports {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return "", "", err
		}
		defer func() { _ = l.Close() }() // Held until both are chosen, so that they differ.
		ports[i] = strconv.Itoa(l.Addr().(*net.TCPAddr).Port)
	}
	return ports[0], ports[1], nil
}

// Resume starts a killed server again, with its port and files. It goes by the
// server's log, and so never talks to a stranger who has the port.
func (s *Server) Resume() error {
	cmd := exec.Command(s.binary, s.args...)
	dieWithParent(cmd)
	out, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil {
		return err
	}
	s.process = cmd
	timer := time.AfterFunc(startTimeout, func() { _ = cmd.Process.Kill() })
	defer timer.Stop()
	var log strings.Builder
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if strings.Contains(lines.Text(), s.ready) {
			go func() { _, _ = io.Copy(io.Discard, out) }() // A full pipe would block the server.
			return nil
		}
		log.WriteString(lines.Text() + "\n")
	}
	s.Kill()
	return fmt.Errorf("%s did not start:\n%s", s.binary, log.String())
}

// Kill ends the server as a crash would, and keeps its files.
func (s *Server) Kill() {
	if s.process != nil {
		_ = s.process.Process.Kill() // It fails only if the server has ended.
		_ = s.process.Wait()
		s.process = nil
	}
}

// Close ends the server and deletes its files.
func (s *Server) Close() {
	s.Kill()
	_ = os.RemoveAll(s.dir)
}
