// Package redisfilter is a cuckoo filter that many processes share through Redis. It
// works with unmodified Redis 7 or later, or Valkey, as a single server or a Cluster, and
// needs no server module.
//
// The filter is divided into shards. Each shard is a Redis string, and both of a key's
// buckets are in the same shard. The client does all hashing and searching. Writes use
// optimistic concurrency: the client reads buckets and computes the change, and a script
// applies it only if those bits have not changed in the meantime.
//
//	lookup   BITFIELD   reads both buckets, and a token that identifies the shard
//	write    BITFIELD   reads the same, and more buckets if fingerprints must be moved
//	         EVALSHA    compare-and-swap; a key that conflicts is tried again
//
// A batch sends one such command to each shard, in one pipeline per node.
//
// # Faults
//
// Only answers from a primary are accepted, whatever the client's type and options. If a
// shard is missing from the server, calls return [ErrLost], and never report its keys as
// absent. After a broken connection, a restart, a failover or a slot migration, calls are
// retried for up to [Config.RetryFor]. A write that is resent is not applied twice. A
// call returns as soon as its context ends.
//
// The guarantees of package filter hold as long as the server keeps the writes that it has
// acknowledged. There is one exception to the guarantee that a failed operation changes nothing:
// after [ErrUnknown], the requested change may have been made, at most once. No other key is
// affected.
//
// docs/redis.md lists the server settings that matter, and what a failover can lose.
package redisfilter
