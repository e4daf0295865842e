// bench/cmd/against leaves this file out for a commit that lacks the option.

package filter_test

import "github.com/cuckoo/cuckoo/filter"

func init() { unordered = filter.WithUnorderedBatches() }
