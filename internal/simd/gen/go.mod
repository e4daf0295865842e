module github.com/cuckoo/cuckoo/internal/simd/gen

go 1.24.0

require (
	github.com/mmcloughlin/avo v0.6.0
	github.com/cuckoo/cuckoo v0.0.0
)

require (
	golang.org/x/mod v0.32.0 // indirect
	golang.org/x/sync v0.19.0 // indirect
	golang.org/x/sys v0.41.0 // indirect
	golang.org/x/tools v0.41.0 // indirect
)

replace github.com/cuckoo/cuckoo => ../../..
