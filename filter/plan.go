package filter

import (
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// Constraints are the requirements for [Constrain]. Set exactly two fields.
type Constraints struct {
	Capacity          int     // the number of distinct keys that the filter must hold
	FalsePositiveRate float64 // the highest acceptable rate when the filter is at its capacity
	Bytes             int     // the largest acceptable size of the table
}

// A Plan describes a filter's table.
type Plan struct {
	Capacity          int     // the distinct keys that are guaranteed to fit, or that Build stored
	FalsePositiveRate float64 // the expected rate when the filter holds Capacity keys
	Bytes             int     // the size of the table; a Filter takes about 200 bytes more

	Buckets, BucketSize, FingerprintBits int
	SemiSorted                           bool
}

// Constrain returns the plan that meets two constraints and is best for the third: it has the
// fewest bytes, the highest capacity or the lowest false positive rate. Pass the result to
// [WithPlan].
//
// Constrain chooses the fingerprint width and the number of buckets, unless options set them.
// Options can also set the pairing, the bucket size and semi-sorting. Others, such as [WithMaxBytes],
// have no effect on the plan. It does not allocate a table, and takes about a millisecond for any size. It returns [ErrInvalid] if no table meets the
// constraints.
func Constrain(c Constraints, opts ...Option) (Plan, error) {
	// The options for resizing do not change the plan. They are accepted so that New can share the list.
	options, err := config.New(config.Filter, opts)
	if err != nil {
		return Plan{}, err
	}
	plan, err := options.Constrain(c.Capacity, c.FalsePositiveRate, c.Bytes)
	return Plan(plan), err
}

// String describes p in one line.
func (p Plan) String() string { return sizing.Plan(p).String() }
