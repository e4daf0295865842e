package report

import (
	"fmt"
	"math/bits"
	"strings"
)

// Table prints a title and the head of a table.
func Table(title string, columns ...string) {
	fmt.Printf("\n%s\n\n| %s |\n|%s\n", title, strings.Join(columns, " | "), strings.Repeat("---|", len(columns)))
}

// Row prints a row as soon as it is known, which shows the progress of a long run.
func Row(cells ...any) {
	for _, cell := range cells {
		fmt.Printf("| %v ", cell)
	}
	fmt.Println("|")
}

// Power writes a power of two as one.
func Power(n int) string { return fmt.Sprintf("2^%d", bits.Len(uint(n))-1) }

// Percent writes a share to three digits.
func Percent(share float64) string { return fmt.Sprintf("%.3g %%", 100*share) }
