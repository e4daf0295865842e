// Package amount parses command-line numbers written with units or percent signs, such as
// 10M, 512MiB or 0.1%. Its types implement both flag.Value and pflag.Value.
package amount

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// A Count is a number of things, such as 5000, 10M or 1e6.
type Count int

// Bytes is a size, such as 4096, 1.5GB or 512MiB.
type Bytes int

// A Rate is a fraction, such as 0.001, 1e-6 or 0.1%.
type Rate float64

// Set parses s as a count.
func (c *Count) Set(s string) error {
	if n, err := strconv.ParseInt(s, 0, 0); err == nil { // Accept everything that flag.Int accepts.
		*c = Count(n)
		return nil
	}
	return parseWithUnit((*int)(c), s, false, "want a whole number, such as 5000, 10M or 1e6")
}

// Set parses s as a size in bytes.
func (b *Bytes) Set(s string) error {
	return parseWithUnit((*int)(b), s, true, "want a size, such as 4096, 1.5GB or 512MiB")
}

// Set parses s as a number or a percentage. The caller must check that the rate is in
// range.
func (r *Rate) Set(s string) error {
	if number, percent := strings.CutSuffix(s, "%"); percent {
		s = strings.TrimSpace(number) + "e-2" // Dividing by 100 could round to a different float64.
	}
	rate, err := strconv.ParseFloat(s, 64)
	if err != nil {
		return errors.New("want a share between 0 and 1, such as 0.001, 1e-6 or 0.1%")
	}
	*r = Rate(rate)
	return nil
}

// parseWithUnit parses a number with an optional suffix k, M, G or T, and stores it in
// dst. If isBytes is set, it also accepts units such as GB and MiB, and rounds a
// fractional result instead of rejecting it. errorText is the error for malformed input.
func parseWithUnit(dst *int, s string, isBytes bool, errorText string) error {
	number := strings.TrimRightFunc(s, unicode.IsLetter)
	unit, base := strings.ToLower(s[len(number):]), 1000.0
	if isBytes {
		unit = strings.TrimSuffix(unit, "b")
		if len(unit) == 2 && unit[1] == 'i' {
			unit, base = unit[:1], 1024
		}
	}
	power, known := map[string]float64{"": 0, "k": 1, "m": 2, "g": 3, "t": 4}[unit]
	x, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	x *= math.Pow(base, power)
	switch fraction := math.Abs(x-math.Round(x)) > 1e-3; {
	case err != nil, !known, !(x >= 0), fraction && !isBytes:
		return errors.New(errorText)
	case x >= math.MaxInt:
		return errors.New("that is too large")
	}
	*dst = int(math.Round(x))
	return nil
}

func (c *Count) String() string { return strconv.Itoa(int(*c)) }
func (b *Bytes) String() string { return strconv.Itoa(int(*b)) }
func (r *Rate) String() string  { return strconv.FormatFloat(float64(*r), 'g', -1, 64) }

// Type returns the name that pflag's help shows for the flag's value.
func (*Count) Type() string { return "count" }

// Type returns the name that pflag's help shows for the flag's value.
func (*Bytes) Type() string { return "size" }

// Type returns the name that pflag's help shows for the flag's value.
func (*Rate) Type() string { return "rate" }

// A Duration is a time, such as 90s, 1h30m or 7d.
type Duration time.Duration

var leadingDays = regexp.MustCompile(`^([0-9.]+)d`)

// Set parses s as time.ParseDuration does, but also accepts a leading number of days of 24 hours.
func (d *Duration) Set(s string) error {
	parsed, err := time.ParseDuration(leadingDays.ReplaceAllStringFunc(s, func(days string) string {
		return strings.Repeat(strings.TrimSuffix(days, "d")+"h", 24) // The parser adds them up, and detects overflow.
	}))
	if err != nil {
		return errors.New("want a duration, such as 90s, 1h30m or 7d")
	}
	*d = Duration(parsed)
	return nil
}

func (d *Duration) String() string {
	if *d == 0 {
		return "0" // pflag's help then shows no default.
	}
	return time.Duration(*d).String()
}

// Type returns the name that pflag's help shows for the flag's value.
func (*Duration) Type() string { return "duration" }
