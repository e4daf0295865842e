// Package amount reads the numbers of command lines as people write them. Its types
// are values for package flag and for pflag.
package amount

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// A Count is a number of things, such as 5000, 10M or 1e6.
type Count int

// Bytes is a size, such as 4096, 1.5GB or 512MiB.
type Bytes int

// A Rate is a share, such as 0.001, 1e-6 or 0.1%.
type Rate float64

// Set reads s.
func (c *Count) Set(s string) error {
	if n, err := strconv.ParseInt(s, 0, 0); err == nil { // as flag.Int does
		*c = Count(n)
		return nil
	}
	return scale((*int)(c), s, false, "want a whole number, such as 5000, 10M or 1e6")
}

// Set reads s.
func (b *Bytes) Set(s string) error {
	return scale((*int)(b), s, true, "want a size, such as 4096, 1.5GB or 512MiB")
}

// Set reads s. It leaves the range to whoever uses the rate.
func (r *Rate) Set(s string) error {
	if number, percent := strings.CutSuffix(s, "%"); percent {
		s = strings.TrimSpace(number) + "e-2" // Dividing could round to another number.
	}
	rate, err := strconv.ParseFloat(s, 64)
	if err != nil {
		return errors.New("want a share between 0 and 1, such as 0.001, 1e-6 or 0.1%")
	}
	*r = Rate(rate)
	return nil
}

func scale(to *int, s string, bytes bool, want string) error {
	number := strings.TrimRightFunc(s, unicode.IsLetter)
	unit, base := strings.ToLower(s[len(number):]), 1000.0
	if bytes {
		if unit = strings.TrimSuffix(unit, "b"); len(unit) == 2 && unit[1] == 'i' {
			unit, base = unit[:1], 1024
		}
	}
	power, known := map[string]float64{"": 0, "k": 1, "m": 2, "g": 3, "t": 4}[unit]
	x, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	x *= math.Pow(base, power)
	switch fraction := math.Abs(x-math.Round(x)) > 1e-3; {
	case err != nil, !known, !(x >= 0), fraction && !bytes:
		return errors.New(want)
	case x >= math.MaxInt:
		return errors.New("that is too large")
	}
	*to = int(math.Round(x))
	return nil
}

func (c *Count) String() string { return strconv.Itoa(int(*c)) }
func (b *Bytes) String() string { return strconv.Itoa(int(*b)) }
func (r *Rate) String() string  { return strconv.FormatFloat(float64(*r), 'g', -1, 64) }

// Type names the value in help.
func (*Count) Type() string { return "count" }

// Type names the value in help.
func (*Bytes) Type() string { return "size" }

// Type names the value in help.
func (*Rate) Type() string { return "rate" }
