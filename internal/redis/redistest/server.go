// Package redistest runs real Redis servers on loopback for tests and benchmarks: a
// single server, a primary with a replica, or a cluster. It also has a proxy that drops
// requests or replies. It only ever kills processes that it started.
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

// ErrNoBinary means that neither redis-server nor valkey-server is on the PATH.
var ErrNoBinary = errors.New("redis-server is not on the PATH: install it with `apt-get install redis-server` or `brew install redis`")

// startTimeout limits each wait for a server. It is long, to allow for a heavily loaded
// host.
const startTimeout = time.Minute

// A Server is a redis-server process with its own port and directory.
type Server struct {
	Addr string

	binary, dir  string
	args         []string
	process      *exec.Cmd
	busPort      string
	readyMessage string
}

// Start starts a server and waits until it accepts connections. Persistence is off,
// unless settings such as "--appendonly", "yes" turn it on. The caller must Close the
// server.
func Start(settings ...string) (*Server, error) {
	return start("Ready to accept connections", func(s *Server) []string {
		return append([]string{"--cluster-port", s.busPort, "--save", "", "--repl-diskless-sync-delay", "0"}, settings...)
	})
}

// start runs a server with an empty config file and the arguments that settings returns,
// and waits until it logs readyMessage.
func start(readyMessage string, settings func(*Server) []string) (*Server, error) {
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
	s := &Server{binary: binary, dir: dir, readyMessage: readyMessage}
	// Try several times, because another process may take a port before the server binds
	// it.
	for range 5 {
		var port string
		if port, s.busPort, err = freePorts(); err != nil {
			break
		}
		s.Addr = net.JoinHostPort("127.0.0.1", port)
		file := filepath.Join(dir, "redis.conf") // Sentinel requires a config file.
		if err = os.WriteFile(file, nil, 0o600); err != nil {
			break
		}
		s.args = append([]string{file, "--bind", "127.0.0.1", "--port", port, "--dir", dir}, settings(s)...)
		if err = s.Restart(); err == nil {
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
		defer func() { _ = l.Close() }() // Keep it open until both are chosen, so that they differ.
		ports[i] = strconv.Itoa(l.Addr().(*net.TCPAddr).Port)
	}
	return ports[0], ports[1], nil
}

// Restart starts a killed server again, with the same port and files. It learns that the
// server is ready from its log and not by connecting, so it never talks to another
// process that has taken the port.
func (s *Server) Restart() error {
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
		if strings.Contains(lines.Text(), s.readyMessage) {
			go func() { _, _ = io.Copy(io.Discard, out) }() // A full pipe would block the server.
			return nil
		}
		log.WriteString(lines.Text() + "\n")
	}
	s.Kill()
	return fmt.Errorf("%s did not start:\n%s", s.binary, log.String())
}

// Kill stops the server abruptly, as a crash would, and keeps its files.
func (s *Server) Kill() {
	if s.process != nil {
		_ = s.process.Process.Kill() // This fails only if the server has already exited.
		_ = s.process.Wait()
		s.process = nil
	}
}

// Close kills the server and deletes its files.
func (s *Server) Close() {
	s.Kill()
	_ = os.RemoveAll(s.dir)
}
