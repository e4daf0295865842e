package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	"github.com/cuckoo/cuckoo/internal/pairkind"
)

// locate emits fingerprint.Split and a loop for each built-in pairing.
func (s isa) locate() {
	TEXT("locate"+s.name, NOSPLIT, "func(b *Block, params *LocateParams, kind uint64)")
	Pragma("noescape")
	f := frame{isa: s, block: Load(Param("b"), GP64()), params: Load(Param("params"), GP64()), index: GP64()}
	pairings := []struct {
		kind      pairkind.Kind
		label     string
		alternate func(bucket, fp, m vec) vec
	}{
		{pairkind.OddEven, "oddeven", f.oddEven},
		{pairkind.Reflect, "reflect", f.reflect},
		{pairkind.XOR, "xor", f.exclusiveOr},
		{pairkind.AddSub, "addsub", f.addSub},
	}
	kind := Load(Param("kind"), GP64())
	for _, r := range pairings[1:] {
		CMPQ(kind, U8(r.kind))
		JEQ(LabelRef(r.label))
	}
	for _, r := range pairings {
		Label(r.label)
		m := f.param("Buckets")
		f.eachVector(r.label+"_next", func() {
			hash := f.load(f.column("Hash", 8))
			// Bits 32 to 95 of hash*m: the bucket above, the rest below.
			product := f.add(f.mul32(f.shr(hash, 32), m), f.shr(f.mul32(hash, m), 32))
			bucket := f.shr(product, 32)
			fp := f.add(f.shr(f.mul32(product, f.param("FingerprintMask")), 32), f.constant(1))
			f.move(fp, f.column("FP", 8))
			f.move(bucket, f.column("First", 8))
			f.move(r.alternate(bucket, fp, m), f.column("Second", 8))
		})
		leave()
	}
}

func (f frame) wrap(x, m vec) vec { return f.add(x, f.and(m, f.negative(x))) }

func (f frame) oddEven(bucket, fp, m vec) vec {
	one := f.constant(1)
	offset := f.or(f.scale(fp, m), one)
	even := f.sub(f.and(bucket, one), one)
	return f.wrap(f.add(f.sub(bucket, offset), f.and(f.sub(f.add(offset, offset), m), even)), m)
}

func (f frame) reflect(bucket, fp, m vec) vec { return f.wrap(f.sub(f.scale(fp, m), bucket), m) }

func (f frame) exclusiveOr(bucket, fp, m vec) vec {
	one := f.constant(1)
	last := f.sub(m, one)
	return f.xor(bucket, f.and(f.add(f.scale(fp, last), one), last))
}

// addSub loops until no lane is in an overflow interval. A lane that has
// found its partner keeps its state, and so finds the same one each time.
func (f frame) addSub(bucket, fp, m vec) vec {
	bias := f.mul32(fp, f.param("BiasStep"))
	i := f.wrap(f.sub(f.add(bucket, bias), m), m)
	start, length, seed := f.sub(f.zero(), bias), f.load(m), f.load(fp)

	Label("addsub_round")
	d := f.add(f.scale(seed, f.sub(length, f.constant(1))), f.constant(1))
	run := f.div32(i, d)
	odd := f.negative(f.shl(run, 63))
	partner := f.add(start, f.choose(odd, f.sub(i, d), f.add(i, d)))
	overflow := f.andNot(f.negative(f.sub(f.sub(length, f.constant(1)), f.add(i, d))), odd)

	runStart := f.mul32(run, d)
	low := f.and(overflow, f.apply(VPMAXUD, runStart, f.sub(length, d)))
	pastEnd := f.sub(length, f.add(runStart, d))
	high := f.add(f.add(runStart, d), f.and(pastEnd, f.negative(pastEnd)))
	f.move(f.add(start, low), start)
	f.move(f.sub(i, low), i)
	f.move(f.choose(overflow, f.sub(high, low), length), length)
	f.move(f.choose(overflow, d, seed), seed)
	f.jumpIfAny(overflow, "addsub_round")
	return f.wrap(partner, m)
}
