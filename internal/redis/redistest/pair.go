package redistest

import (
	"context"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

// A Pair is a primary and its replica. The fields are named for the servers' initial
// roles, and do not change after a failover.
type Pair struct {
	Primary, Replica *Server
	Sentinel         *Server // nil until StartSentinel is called
}

// PairName is the master name under which a Sentinel monitors a Pair.
const PairName = "pair"

// StartPair starts a primary and a replica, and waits until the replica is in sync. The
// caller must Close the pair.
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

// awaitReplica waits until a replica of s is online and has acknowledged a write.
func (s *Server) awaitReplica() error {
	client := redis.NewClient(&redis.Options{Addr: s.Addr, PoolSize: 1})
	defer func() { _ = client.Close() }()
	return Await("a replica of "+s.Addr, func(ctx context.Context) bool {
		if !strings.Contains(client.Info(ctx, "replication").Val(), "state=online") {
			return false
		}
		err := client.Publish(ctx, "hello", "").Err() // It is replicated, but stores no key.
		return err == nil && client.Wait(ctx, 1, time.Second).Val() == 1
	})
}

// StartSentinel starts a Sentinel that monitors the pair, and waits until it is able to
// promote the replica.
func (p *Pair) StartSentinel() (err error) {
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

// FailOver asks the Sentinel to promote the replica, and waits until the two servers have
// swapped roles.
func (p *Pair) FailOver() error {
	client := redis.NewSentinelClient(&redis.Options{Addr: p.Sentinel.Addr})
	defer func() { _ = client.Close() }()
	if err := Await("Sentinel to agree", func(ctx context.Context) bool { return client.Failover(ctx, PairName).Err() == nil }); err != nil {
		return err
	}
	return p.Replica.awaitReplica()
}

// Close stops the servers and deletes their files.
func (p *Pair) Close() {
	for _, s := range []*Server{p.Sentinel, p.Replica, p.Primary} {
		if s != nil {
			s.Close()
		}
	}
}

// Await polls ready until it returns true. After a minute it gives up, with an error that
// says what it was waiting for.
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
