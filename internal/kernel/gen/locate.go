package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	"github.com/cuckoo/cuckoo/internal/kernel"
)

// locate emits fingerprint.Split and a loop for each built-in pairing.
func (s isa) locate() {
	f := s.begin("locate", "rule uint64")
	rules := []struct {
		rule      kernel.Rule
		label     string
		alternate func(bucket, fp, m vec) vec
	}{
		{kernel.OddEven, "oddeven", f.oddEven},
		{kernel.Reflect, "reflect", f.reflect},
		{kernel.XOR, "xor", f.exclusiveOr},
		{kernel.AddSub, "addsub", f.addSub},
	}
	rule := Load(Param("rule"), GP64())
	for _, r := range rules[1:] {
		CMPQ(rule, U8(r.rule))
		JEQ(LabelRef(r.label))
	}
	for _, r := range rules {
		Label(r.label)
		m := f.param("Buckets")
		f.eachVector(r.label+"_next", func() {
			hash := f.load(f.column("Hash", 8))
			// Bits 32 to 95 of hash*m: the bucket above, the rest below.
			product := f.add(f.mul32(f.shr(hash, 32), m), f.shr(f.mul32(hash, m), 32))
			bucket := f.shr(product, 32)
			fp := f.add(f.shr(f.mul32(product, f.param("Paired")), 32), f.constant(1))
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

// addSub goes round until no lane is in an overflow interval. A lane that has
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
