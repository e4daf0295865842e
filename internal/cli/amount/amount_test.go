package amount

import (
	"flag"
	"testing"
)

func try(t *testing.T, v flag.Value, good map[string]string, bad ...string) {
	t.Helper()
	for s, want := range good {
		if err := v.Set(s); err != nil || v.String() != want {
			t.Errorf("%q is %v, with error %v; want %s", s, v, err, want)
		}
	}
	for _, s := range bad {
		if v.Set(s) == nil {
			t.Errorf("%q was read as %v", s, v)
		}
	}
}

func TestCount(t *testing.T) {
	try(t, new(Count), map[string]string{"10M": "10000000", "1e6": "1000000", "1.1k": "1100", "1_000": "1000", "0x10": "16", "-1": "-1"},
		"", "M", "1.5", "1,5k", "10MB", "1Mi", "1e30", "NaN", "inf", "-1k")
}

func TestBytes(t *testing.T) {
	try(t, new(Bytes), map[string]string{"512MiB": "536870912", "1.5 GB": "1500000000", "2k": "2000", "1e6": "1000000", "10B": "10", "0.1KiB": "102"},
		"", "B", "1iB", "-1", "1 furlong")
}

func TestRate(t *testing.T) {
	try(t, new(Rate), map[string]string{"0.1%": "0.001", "1e-6": "1e-06", "0.07 %": "0.0007"}, "", "%", "0,1", "often")
}
