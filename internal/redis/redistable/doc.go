// Package redistable implements the protocol behind package redisfilter. It stores, finds
// and removes 64-bit hashes in a cuckoo filter that is kept in Redis. Any number of
// clients can read, change, create and drop the filter at the same time, without locks.
//
// # Terminology
//
// Package core defines fingerprint, bucket, entry and eviction. Package redisclient, which
// sends the commands, defines call and follow-up. This package adds:
//
//   - Shard: one Redis string that holds a complete small cuckoo table. A hash belongs to
//     one shard, and both of its buckets are there, so every command uses one Redis key.
//   - Description: the Redis string that holds the filter's parameters and its stage,
//     which says whether it is being created, in use or being dropped.
//   - Instance: a random number, chosen each time a name is created. It distinguishes a
//     filter from earlier and later filters with the same name.
//   - Token: the last 8 bytes of a shard, computed from the instance and the shard's
//     number. Every read and commit checks it, so a shard that is missing or was replaced
//     gives [ErrLost] and not a wrong answer.
//   - Field: a bucket, or an equal part of one, that BITFIELD reads as one integer.
//   - Transaction: the changes to one shard that a client has computed locally. It has
//     nothing to do with Redis's MULTI.
//   - Step: the part of a transaction that inserts or deletes one key, including any
//     evictions. It is applied completely or not at all.
//   - Commit: one run of commit.lua, which applies the steps of a transaction.
//   - Writer ID: a random number that a client uses for a series of commits. It and a
//     rising serial number identify a commit.
//   - Receipt: a shard's record of the serial number and result of a writer's last
//     commit.
//   - Claim: a short placeholder stored under a shard's key before the shard itself.
//
// # Keys in Redis
//
// With the default prefix, a filter called NAME has these keys:
//
//	cuckoo:NAME      the description (description.go)
//	cuckoo:NAME:0    shard 0: buckets, receipts, counters and token (layout.go)
//	cuckoo:NAME:1    shard 1, and so on
//
// A [Store] stands for the keys of one name, and a [Table] for one instance. Lookups,
// inserts and deletes use only the shards. docs/format.md specifies every byte.
//
// # A lookup
//
// Filter.ContainsBatch calls [Do] (write.go), and Filter.Contains calls [Table.DoOne], which with
// BatchCalls gathers concurrent calls into a batch (queue.go). Both lead to Table.contains (table.go):
//
//  1. groupByShard finds each hash's shard, buckets and fingerprint.
//  2. For each shard, one BITFIELD command reads the token and both buckets of every key.
//     Redis runs a command atomically, so a lookup cannot miss a fingerprint that another
//     client is moving.
//  3. redisclient pipelines the commands, and resends those that fail with a temporary
//     error.
//  4. The client checks the token, and looks for the fingerprint in the two buckets.
//
// A replica may be out of date, so only a primary may answer. Redis treats BITFIELD as a
// write even if it only reads, and so replicas reject it. If the primary rejects writes
// too, lookups switch to BITFIELD_RO with a HELLO follow-up.
//
// # An insert
//
// Writes use optimistic concurrency: read, compute locally, and commit with a
// compare-and-swap. Table.apply repeats batchWrite.runRound
// (write.go) until every key has a result or its shard has failed. A round has one
// transaction for each shard:
//
//  1. Read. One BITFIELD command fetches the token, the counters and the keys' buckets
//     into a bucketCache (cache.go).
//  2. Compute. transaction.applyKey inserts each key into the cached buckets, and records
//     the fields that it changed as a step (transaction.go). If both buckets are full, it
//     runs core's breadth-first search. When the search reaches buckets that are not
//     cached, the client fetches them and searches again.
//  3. Commit. commitCall sends the steps to commit.lua (commit.go). The script applies
//     each step only if its fields still hold the values that the client expects. It
//     makes all its changes with one BITFIELD command, and returns the steps that failed.
//     It stops after 8 failures.
//  4. Retry. recordResults gives a result to each key whose step was applied. Keys whose
//     steps failed go into the next round, which reads their buckets again.
//
// Delete works in the same way. InsertUnique also has the script check both of the key's
// buckets in full, so that two clients cannot both add the same key.
//
// # Receipts
//
// When a connection breaks, the client cannot know whether its commit ran, so it sends
// the commit again. The compare-and-swap does not make that safe: the steps would fail
// because they had already been applied, and the next round would insert the keys a
// second time.
//
// So a commit also stores a receipt, in the same BITFIELD command as its changes. If the
// script finds a receipt with the commit's writer and serial number, it returns the
// recorded result and changes nothing. If the receipt has a later serial number, the
// commit is a delayed duplicate, and is ignored.
//
// A shard has a ring buffer of 128 receipts. A commit overwrites its writer's last receipt
// if that is one of the 64 newest in the ring. Otherwise it adds a receipt, in place of the
// oldest. The shard's "admitted" counter counts the receipts added, so a receipt survives
// until that has risen by at least 64. Its "resends" counter counts the resent commits that
// were applied.
//
// A commit includes the value of "admitted" that the client fetched. If the counter has
// since advanced by more than 64, an earlier send of this commit may have left a receipt
// that is now overwritten. The script then does nothing, unless it can rule that out:
// this is the first send, and the shard's "resends" counter shows that
// no resent commit has been applied since the fetch. If the script does nothing and the
// commit was sent only once, the keys go into the next round. If it was sent more than
// once, the caller gets [ErrUnknown]. A commit is never applied twice.
//
// # Creating, loading and dropping
//
// The description holds the stage of the instance, which only moves forward:
//
//	Create:          creating -> live -> dropping -> (no description)
//	Build, Restore:  loading  -> live -> dropping -> (no description)
//
// An unfinished instance can also go straight to dropping. Each change of stage is a
// compare-and-swap on the description, made by swap.lua. reconcile.go explains how the
// shards are changed safely although clients may crash or be delayed.
//
//   - [Store.CreateOrJoin] stores a description in the creating stage, claims each
//     shard's key, replaces the claims with empty shards, and sets the stage to live
//     (create.go). Any Create that finds the creating stage does the same work, so it
//     does not matter if the first one dies.
//   - [Build] and [Table.Restore] do the same in the loading stage, but upload shards
//     that are already filled (load.go). Only that client has the data, so other clients
//     can only wait or remove the filter.
//   - [Store.Drop] sets the stage to dropping, deletes the shards, and deletes the
//     description last (drop.go). Any client that finds the dropping stage can finish.
package redistable
