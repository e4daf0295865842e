//go:build !purego

// This file is written by hand, because the generator supports only amd64.

#include "textflag.h"

// func prefetchBuckets(first, second *uint64, n int, stride, lastByte uint64, data *byte)
TEXT ·prefetchBuckets(SB), NOSPLIT, $0-48
	MOVD first+0(FP), R0
	MOVD second+8(FP), R1
	MOVD n+16(FP), R2
	MOVD stride+24(FP), R3
	MOVD lastByte+32(FP), R7
	MOVD data+40(FP), R4

next:
	MOVD.P 8(R0), R5
	MOVD.P 8(R1), R6
	MUL    R3, R5
	MUL    R3, R6
	ADD    R5>>3, R4, R5
	ADD    R6>>3, R4, R6
	PRFM   (R5), PLDL1KEEP
	PRFM   (R6), PLDL1KEEP
	ADD    R7, R5
	ADD    R7, R6
	PRFM   (R5), PLDL1KEEP
	PRFM   (R6), PLDL1KEEP
	SUBS   $1, R2
	BGT    next
	RET

// func prefetchAddresses(addresses *uintptr, n int)
TEXT ·prefetchAddresses(SB), NOSPLIT, $0-16
	MOVD addresses+0(FP), R0
	MOVD n+8(FP), R1

next:
	MOVD.P 8(R0), R2
	PRFM   (R2), PLDL1KEEP
	ADD    $15, R2
	PRFM   (R2), PLDL1KEEP
	SUBS   $1, R1
	BGT    next
	RET
