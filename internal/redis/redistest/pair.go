package redistest

import (
	"context"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

// A Pair is a primary and its replica, as they began.
type Pair struct {
	Primary, Replica *Server
	Sentinel         *Server // after Watch
}

// PairName is what a Sentinel calls a Pair.
const PairName = "pair"

// StartPair returns a pair that is in step. The caller must Close it.
func StartPair(settings ...string) (_ *Pair, err error) {
	p := new(Pair)
	if p.Primary, err = Start(settings...); err != nil {
		return nil, err
	}
	host, port, _ := net.SplitHostPort(p.Primary.Addr)
	if p.Replica, err = Start(append([]string{"--replicaof", host, port}, settings...)...); err == nil {
		err = p.Primary.awaitReplica()
	}
	if err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

// awaitReplica waits until a replica has acknowledged some of the stream of writes.
func (s *Server) awaitReplica() error {
	client := redis.NewClient(&redis.Options{Addr: s.Addr, PoolSize: 1})
	defer func() { _ = client.Close() }()
	return Await("a replica of "+s.Addr, func(ctx context.Context) bool {
		return strings.Contains(client.Info(ctx, "replication").Val(), "state=online") &&
			client.Publish(ctx, "hello", "").Err() == nil && client.Wait(ctx, 1, time.Second).Val() == 1
	})
}

// Watch starts a Sentinel, and waits until it could promote the replica.
func (p *Pair) Watch() (err error) {
	host, port, _ := net.SplitHostPort(p.Primary.Addr)
	p.Sentinel, err = start("+monitor", func(*Server) []string {
		return []string{"--sentinel", "--sentinel", "monitor", PairName, host, port, "1", "--sentinel", "down-after-milliseconds", PairName, "2000"}
	})
	if err != nil {
		return err
	}
	client := redis.NewSentinelClient(&redis.Options{Addr: p.Sentinel.Addr})
	defer func() { _ = client.Close() }()
	return Await("Sentinel", func(ctx context.Context) bool {
		replicas := client.Replicas(ctx, PairName).Val()
		return len(replicas) == 1 && replicas[0]["master-link-status"] == "ok" && replicas[0]["flags"] == "slave"
	})
}

// FailOver has the Sentinel swap the roles, and waits until it has.
func (p *Pair) FailOver() error {
	client := redis.NewSentinelClient(&redis.Options{Addr: p.Sentinel.Addr})
	defer func() { _ = client.Close() }()
	if err := Await("Sentinel to agree", func(ctx context.Context) bool { return client.Failover(ctx, PairName).Err() == nil }); err != nil {
		return err
	}
	return p.Replica.awaitReplica()
}

// Close ends the servers.
func (p *Pair) Close() {
	for _, s := range []*Server{p.Sentinel, p.Replica, p.Primary} {
		if s != nil {
			s.Close()
		}
	}
}

// Await asks ready until it agrees, for a minute at most.
func Await(what string, ready func(context.Context) bool) error {
	ctx, cancel := context.WithTimeout(context.Background(), startTimeout)
	defer cancel()
	for !ready(ctx) {
		if ctx.Err() != nil {
			return fmt.Errorf("waiting for %s: %w", what, ctx.Err())
		}
		time.Sleep(20 * time.Millisecond)
	}
	return nil
}
