// Package redisfilter is one cuckoo filter shared by many processes, kept in
// stock Redis 7 or Valkey, single or Cluster, with no server module.
//
// The table is cut into shards, each a Redis string, and both of a key's buckets
// lie in one shard. All hashing and searching happens here; the server reads
// bits, and swaps them if they are still what the client saw.
//
//	lookup   BITFIELD   both buckets and the shard's token, in one command
//	change   BITFIELD   the same, and more buckets if room must be made
//	         EVALSHA    compare and swap; a key that lost a race starts again
//
// A batch sends one such command to each shard, pipelined for each node.
//
// # Faults
//
// Only a primary's answer counts, whatever the client's type and options. A shard
// that the server lacks gives [ErrLost], never "not present". Broken connections,
// restarts, failovers and moving slots are retried for [Config.RetryFor], and a
// change that is sent again is not applied again. A call returns as soon as its
// context ends.
//
// The promises of package filter hold as long as the server keeps what it has
// acknowledged, with one limit on the second: after [ErrUnknown], the change that
// was asked for may have been made, once. No other key is affected.
//
// docs/redis.md has the server settings that matter, and what a failover can lose.
package redisfilter
