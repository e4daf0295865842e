package redistable

import (
	"errors"
	"math"
	"strconv"
	"sync/atomic"

	"github.com/redis/go-redis/v9"
)

// A sendCounter is a command argument whose value is the number of sends of the command
// that may have run, including the current one. go-redis resends commands without telling
// the caller, but it encodes the arguments each time, and that can be counted.
type sendCounter struct {
	count      atomic.Int64
	unanswered atomic.Bool // no outcome has been recorded for the latest send
}

// MarshalBinary counts a send and returns the new count in decimal. go-redis calls it
// each time it writes the command. After stop it returns an error, which prevents the
// send.
func (c *sendCounter) MarshalBinary() ([]byte, error) {
	c.unanswered.Store(true)
	n := c.count.Add(1)
	if n < 0 {
		return nil, errors.New("redisfilter: the caller has gone")
	}
	return strconv.AppendInt(nil, n, 10), nil
}

// recordReply records the outcome of the latest send. If the server replied with an
// error, the command did not run, so that send is subtracted from the count.
func (c *sendCounter) recordReply(err error) {
	wasUnanswered := c.unanswered.Swap(false)
	if wasUnanswered && err != nil && errors.As(err, new(redis.Error)) {
		c.count.Add(-1)
	}
}

// stop returns the count, and prevents further sends by making it negative.
func (c *sendCounter) stop() int64 { return c.count.Swap(math.MinInt64 / 2) }
