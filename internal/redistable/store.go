package redistable

import (
	"net/url"
	"reflect"
	"strconv"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// defaultPatience outlasts the restart of a small server, and go-redis's own
// retries, which end within a fraction of a second.
const defaultPatience = 10 * time.Second

// A Store is the Redis keys of one name, and the way to them.
type Store struct {
	client   redis.UniversalClient
	Key      string        // of the description, and the start of each shard's
	reader   string        // the command that reads buckets
	Patience time.Duration // how long a passing fault is retried
}

// NewStore returns the store of a name, without asking the server.
func NewStore(client redis.UniversalClient, name string) (*Store, error) {
	if v := reflect.ValueOf(client); client == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, fault.Invalid("the client is nil: pass one from redis.NewClient or redis.NewClusterClient")
	}
	if name == "" {
		return nil, fault.Invalid("the name is empty: give the filter one by which other processes can open it")
	}
	// Escaping leaves no colon, so that no name runs into another's keys, and no
	// brace, which would send every shard to one slot.
	s := &Store{client: client, Key: "cuckoo:" + url.QueryEscape(name), reader: "bitfield_ro", Patience: defaultPatience}
	if cluster, ok := client.(*redis.ClusterClient); ok && cluster.Options().ReadOnly {
		// A replica may lag and miss a stored key. BITFIELD counts as a write,
		// and so goes to the primary.
		s.reader = "bitfield"
	}
	return s, nil
}

// ShardKey returns the Redis key of a shard.
func (s *Store) ShardKey(shard uint32) string {
	return s.Key + ":" + strconv.FormatUint(uint64(shard), 10)
}
