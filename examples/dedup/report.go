package main

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/cuckoo/cuckoo/filter"
)

// A report is what -check prints.
type report struct {
	read          int64
	plan          filter.Plan
	load          float64
	predicted     float64
	filter, exact result
}

type result struct {
	kept  int64
	bytes int64
	time  time.Duration
}

func (r report) String() string {
	row := func(label, filter, exact string) string {
		return fmt.Sprintf("%-16s %14s %14s", label, filter, exact)
	}
	return strings.Join([]string{
		fmt.Sprintf("%s lines, %s distinct", grouped(r.read), grouped(r.exact.kept)),
		"",
		row("", "cuckoo filter", "exact map"),
		row("memory", size(r.filter.bytes), size(r.exact.bytes)),
		row("time", milliseconds(r.filter.time), milliseconds(r.exact.time)),
		row("lines kept", grouped(r.filter.kept), grouped(r.exact.kept)),
		row("wrongly dropped", grouped(r.exact.kept-r.filter.kept), "0"),
		row("predicted", fmt.Sprintf("%.1f", r.predicted), "0"),
		"",
		fmt.Sprintf("The filter has %d-bit fingerprints and room for %s lines; its load is %.3f.",
			r.plan.FingerprintBits, grouped(int64(r.plan.Capacity)), r.load),
		"The map grew as needed. Memory is live heap; time leaves out reading.",
		"",
	}, "\n")
}

// grouped writes a count with commas between its thousands.
func grouped(n int64) string {
	s := strconv.FormatInt(n, 10)
	for i := len(s) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

func size(bytes int64) string {
	if bytes < 1e6 {
		return fmt.Sprintf("%.1f kB", float64(bytes)/1e3)
	}
	return fmt.Sprintf("%.1f MB", float64(bytes)/1e6)
}

func milliseconds(d time.Duration) string {
	return fmt.Sprintf("%.1f ms", d.Seconds()*1e3)
}
