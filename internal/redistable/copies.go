package redistable

import (
	"strconv"
	"sync/atomic"

	"github.com/redis/go-redis/v9"
)

// copies is an argument that counts the copies of its command that may have
// run, this one included. go-redis sends a command again without saying so, but
// it has to encode the arguments each time.
type copies struct {
	count      atomic.Int64
	unanswered atomic.Bool // the last copy
}

// MarshalBinary is what go-redis calls to write the argument.
func (c *copies) MarshalBinary() ([]byte, error) {
	c.unanswered.Store(true)
	return strconv.AppendInt(nil, c.count.Add(1), 10), nil
}

// A numbersCmd is a command whose reply is a list of integers.
type numbersCmd struct {
	*redis.IntSliceCmd
	copies *copies // or nil
}

// SetErr is what go-redis calls with the outcome of each copy, redirections
// included. One that the server turned away no longer counts.
func (c *numbersCmd) SetErr(err error) {
	if c.copies != nil && c.copies.unanswered.Swap(false) && deferred(err) {
		c.copies.count.Add(-1)
	}
	c.IntSliceCmd.SetErr(err)
}
