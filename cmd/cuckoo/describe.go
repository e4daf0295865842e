package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/cli/amount"
	"github.com/cuckoo/cuckoo/internal/cli/lines"
)

// A description is the output of the info and plan commands. For plan, savedDetails is
// nil.
type description struct {
	*savedDetails
	Capacity        int     `json:"capacity"`
	Rate            float64 `json:"false_positive_rate"`
	Bytes           int     `json:"bytes"`
	BitsPerKey      float64 `json:"bits_per_key"`
	Buckets         int     `json:"buckets"`
	BucketSize      int     `json:"bucket_size"`
	FingerprintBits int     `json:"fingerprint_bits"`
	SemiSorted      bool    `json:"semi_sorted"`
}

// savedDetails holds the fields that only a saved filter has.
type savedDetails struct {
	Kind        string  `json:"kind"`
	Len         int     `json:"len"`
	Key         string  `json:"key"`
	Hasher      string  `json:"hasher"`
	Pairing     string  `json:"pairing"`
	Generations int     `json:"generations,omitempty"`
	TTL         float64 `json:"ttl_seconds,omitempty"`
	Bloom       bool    `json:"bloom,omitempty"`
	Compressed  bool    `json:"compressed,omitempty"`
	Label       string  `json:"label,omitempty"`
	// These are from a label that the command wrote.
	AppliedFlags []string `json:"applied_flags,omitempty"`
}

// describe prints info as text or JSON. If info.Kind is empty, it prints only the plan.
func describe(info filter.Info, asJSON bool) error {
	p := info.Plan
	d := description{nil, p.Capacity, p.FalsePositiveRate, p.Bytes, 0, p.Buckets, p.BucketSize, p.FingerprintBits, p.SemiSorted}
	if p.Capacity > 0 {
		d.BitsPerKey = 8 * float64(p.Bytes) / float64(p.Capacity)
	}
	var text strings.Builder
	row := func(shown bool, name, format string, args ...any) {
		if shown {
			fmt.Fprintf(&text, "%-12s %s\n", name, lines.Printable(fmt.Sprintf(format, args...)))
		}
	}
	if info.Kind != "" {
		record, _ := parseLabel(info.Label) // If it is from a newer release, it is shown as it is.
		d.savedDetails = &savedDetails{
			info.Kind, info.Len, info.Key, info.Hasher, info.Pairing, info.Generations, info.TTL.Seconds(), info.Bloom, info.Compressed, info.Label, record.appliedFlags(),
		}
		row(true, "kind", "%s", info.Kind)
		row(true, "keys", "%s", withCommas(info.Len))
		row(info.Key != "", "key type", "%s", info.Key)
		row(true, "hasher", "%s", info.Hasher)
		row(true, "pairing", "%s", info.Pairing)
		row(info.Generations > 0, "generations", "%d", info.Generations)
		row(info.TTL > 0, "ttl", "%v", info.TTL)
		row(len(d.AppliedFlags) > 0, "applies", "%s", strings.Join(d.AppliedFlags, " "))
		row(record.ColumnOrder != nil, "columns", "%q", record.ColumnOrder)
		row(record.UnquotedField, "columns", "one, without its quotes")
		row(record.Flags != nil, "made with", "%s", describeFlags(record.Flags))
		row(info.Label != record.label(), "label", "%s", info.Label)
		row(info.Compressed, "form", "compressed")
		row(info.Bloom, "bloom", "it ran out of room and became a Bloom filter, so it cannot delete")
	}
	if asJSON {
		return json.NewEncoder(os.Stdout).Encode(d)
	}
	row(true, "capacity", "%s", withCommas(p.Capacity))
	row(p.FalsePositiveRate > 0, "rate", "%.3g %s, or 1 in %s", p.FalsePositiveRate, map[bool]string{false: "at most", true: "now"}[info.Bloom], humanize.CommafWithDigits(1/p.FalsePositiveRate, 0))
	row(true, "memory", "%s (%s bytes)", humanize.Bytes(uint64(p.Bytes)), withCommas(p.Bytes))
	row(p.Capacity > 0, "bits a key", "%.2f", d.BitsPerKey) // Scripts may match the names of these rows, so they must not change.
	row(true, "table", "%s buckets of %d slots, %d-bit fingerprints%s", withCommas(p.Buckets), p.BucketSize, p.FingerprintBits, map[bool]string{true: ", semi-sorted"}[p.SemiSorted])
	_, err := fmt.Print(text.String())
	return err
}

// inspect describes the saved filter at path, and warns if more data follows it.
func inspect(path string) (filter.Info, error) {
	f, err := openFilterFile(path)
	if err != nil {
		return filter.Info{}, err
	}
	defer func() { _ = f.Close() }() // The file was only read.
	info, err := filter.Inspect(f)
	trailing, _ := f.Read(make([]byte, 1))
	if err == nil && trailing > 0 {
		logf("warning: %v", withPath(path, errors.New("more data follows this filter")))
	}
	return info, withPath(path, err)
}

func newInfoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "info FILE",
		Short:   "Describe a saved filter of any kind, and check it for damage",
		Example: "  cuckoo info blocked.cf\n  cuckoo info --json - < seen.cf",
		Args:    requireArgs(cobra.ExactArgs(1), "name one filter, or - for standard input"),
	}
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		info, err := inspect(args[0])
		if err != nil {
			return err
		}
		return describe(info, *asJSON)
	}
	return cmd
}

func newPlanCommand() *cobra.Command {
	var s sizeFlags
	var memory amount.Bytes
	cmd := &cobra.Command{
		Use:     "plan",
		Short:   "Calculate capacity, false positive rate or memory from the other two",
		Example: "  cuckoo plan --capacity 10M --rate 0.1%\n  cuckoo plan --memory 512MiB --rate 1e-6 --json",
		Args:    requireArgs(cobra.NoArgs, "plan takes only flags"),
	}
	f := cmd.Flags()
	f.Var(&s.capacity, "capacity", "the number of distinct keys, such as 10M")
	f.Var(&s.rate, "rate", "the false positive rate, such as 1e-6 or 0.1%")
	f.Var(&memory, "memory", "the maximum size of the filter, such as 512MiB")
	s.addLayoutFlag(cmd)
	asJSON := f.Bool("json", false, "print JSON")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := s.validate(cmd); err != nil {
			return err
		}
		if count([]bool{s.capacity > 0, s.rate > 0, memory > 0}, true) != 2 {
			return usageError(cmd, errors.New("give two of --capacity, --rate and --memory"))
		}
		plan, err := withRateAdvice(s, func(s sizeFlags) (filter.Plan, error) {
			return filter.Constrain(filter.Constraints{Capacity: int(s.capacity), FalsePositiveRate: float64(s.rate), Bytes: int(memory)}, s.layoutOption())
		})
		if err != nil {
			return err
		}
		return describe(filter.Info{Plan: plan}, *asJSON)
	}
	return cmd
}
