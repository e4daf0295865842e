// Package redisclient sends commands through any go-redis client, however it is wrapped. It
// retries them, counts how often each may have run, and accepts replies only from a primary. It
// knows nothing about filters.
//
// [New] identifies the client, and [Client.Send] sends.
//
// # Terminology
//
//   - Call: one command on one Redis key, with its reply. Every call is safe to resend.
//   - Request: one attempt at a call. go-redis is told not to retry it, so each send is counted.
//   - Follow-up: a HELLO or WAIT sent after requests on the same connection, to check that
//     the server is a primary or that replicas have the writes.
//   - Wrapper: a redis.UniversalClient that forwards to another. An AutoPipeliner is one.
//   - Hidden client: one that its wrapper does not embed. The wrapper's Watch is then the first
//     choice for reaching a node, and a client in one of its fields the second.
//
// Only fields_unsafe.go uses anything but go-redis's exported API.
package redisclient
