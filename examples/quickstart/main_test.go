package main

func Example() {
	main()
	// Output:
	// 1000000 keys at a false positive rate of 0.0942% in 1.68 MB (13.47 bits per key): 259068 buckets of 4 slots, 13-bit fingerprints
	// pear: true
	// plum: false
	// pear, once deleted: false
	// apple, pear, quince: [true false true]
}
