package redistable

import (
	"errors"
	"math"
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
	n := c.count.Add(1)
	if n < 0 {
		return nil, errors.New("redisfilter: the caller has gone")
	}
	return strconv.AppendInt(nil, n, 10), nil
}

// answer takes the outcome of the last copy. One that the server turned away does not count.
func (c *copies) answer(err error) {
	var reply redis.Error
	if c.unanswered.Swap(false) && err != nil && errors.As(err, &reply) {
		c.count.Add(-1)
	}
}

// seal returns the count, and lets no more copies be sent.
func (c *copies) seal() int64 { return c.count.Swap(math.MinInt64 / 2) }
