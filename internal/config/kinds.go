package config

import (
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// A Kind is a kind of filter, or a set of kinds.
type Kind uint8

// The kinds. Filter also stands for Mapped, Build and Constrain.
const (
	Filter Kind = 1 << iota
	Concurrent
	Growing
	Expiring
	Rotating
	Redis

	anyKind = Filter | Concurrent | Growing | Expiring | Rotating | Redis
)

// MaxLabelBytes is the length of the longest label.
const MaxLabelBytes = 4096

// A rule refuses an option for some kinds.
type rule struct {
	given     bool
	refusedBy Kind
	message   string
}

// rules lists the options that not every kind accepts, and the values that none does. The options that
// decide a table's size have further limits, which planning checks.
func (c *Config) rules() [12]rule {
	return [...]rule{
		{c.Generations.Given, anyKind &^ Rotating, "only a Rotating filter has generations: leave WithGenerations out, or use NewRotating"},
		{c.Clock.Given, anyKind &^ Expiring, "only an Expiring filter has a clock: leave WithClock out, or use NewExpiring"},
		{c.Clock.Given && c.Clock.Value == nil, anyKind, "WithClock was given nil: pass a function such as time.Now, or leave the option out"},
		{c.AutoResize, Growing, "a Growing filter always grows: leave WithAutoResize out"},
		{c.AutoResize, Rotating | Redis, "only a Filter, a Concurrent or an Expiring filter can be resized: leave WithAutoResize out"},
		{c.MaxBytes.Given, Redis, "a filter in Redis never grows: leave WithMaxBytes out"},
		{c.MaxBytes.Or(1) < 1, anyKind, "WithMaxBytes was given zero or less: pass a positive number, or leave the option out"},
		{c.UnorderedBatches, anyKind &^ Filter, "only a Filter has unordered batches: leave WithUnorderedBatches out"},
		{c.BloomFallback, anyKind &^ (Filter | Concurrent), "only a Filter or a Concurrent can become a Bloom filter: leave WithBloomFallback out"},
		{c.Label != "", Redis, "a filter in Redis has no label: leave WithLabel out"},
		{len(c.Label) > MaxLabelBytes, anyKind, "WithLabel was given more than 4,096 bytes: pass a shorter text"},
		{c.Width.Given || c.Buckets.Given || c.Plan.Given, Growing, "a Growing filter chooses its own fingerprint widths and table sizes: leave out WithFingerprintBits, WithBuckets and WithPlan"},
	}
}

// New returns the Config of a new filter. It returns an ErrInvalid if the kind does not accept one of
// the options.
func New[O Option](kind Kind, opts []O) (*Config, error) {
	c := FromOptions(opts)
	return c, c.Check(kind)
}

// Check returns an ErrInvalid if the kind does not accept one of the options.
func (c *Config) Check(kind Kind) error {
	for _, r := range c.rules() {
		if r.given && r.refusedBy&kind != 0 {
			return fault.Invalid("%s", r.message)
		}
	}
	return nil
}

// CheckForFile is Check for a loader. There WithGenerations is a claim about the file, whatever its
// kind, so it is left to [Config.CheckStored].
func (c Config) CheckForFile(kind Kind) error {
	c.Generations.Given = false
	return c.Check(kind)
}

// Settings returns the options that a table keeps.
func (c *Config) Settings() core.Settings {
	return core.Settings{
		AutoResize: c.AutoResize, MaxBytes: c.MaxBytes.Value, UnorderedBatches: c.UnorderedBatches, BloomFallback: c.BloomFallback,
		GivenLabel: c.Label,
	}
}

// SetSettings sets the options that stand for a table's settings.
func (c *Config) SetSettings(s core.Settings) {
	c.AutoResize, c.UnorderedBatches, c.BloomFallback = s.AutoResize, s.UnorderedBatches, s.BloomFallback
	c.MaxBytes, c.Label = Setting[int]{s.MaxBytes, s.MaxBytes != 0}, s.GivenLabel
}

// ApplySettings gives those settings to the geometry of a new filter.
func (c *Config) ApplySettings(g *core.Geometry, planner core.ResizePlanner) (*core.Geometry, error) {
	return planner.WithSettings(g, c.Settings()), c.CheckMaxBytes(planner.BytesOf(g))
}

// CheckMaxBytes returns an ErrInvalid if a new filter of the given size is over the limit.
func (c *Config) CheckMaxBytes(bytes int) error {
	if bytes > c.MaxBytes.Or(bytes) {
		return fault.Invalid("the filter is larger from the start than WithMaxBytes(%d) allows: allow %d bytes, or ask for fewer keys or a higher false positive rate", c.MaxBytes.Value, bytes)
	}
	return nil
}
