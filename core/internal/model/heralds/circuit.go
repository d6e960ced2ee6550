package heralds

import (
	"fmt"
	"slices"

	"qpeel/core/internal/model"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// These stand in the place of the qubit that a measurement reads.
const (
	heraldResult = -1
	otherResult  = -2
)

// records says which measurements the detectors read.
type records struct {
	// qubitOf has an entry for each measurement.
	qubitOf []int32
	// reads has a rising list for each detector, and readers one for each measurement.
	reads, readers sparse.Lists
	// tagged has the detectors that the program calls heralds.
	tagged []int32
}

func (x *Index) records(p *program.Program) *records {
	r := &records{qubitOf: memory.Make[int32](p.Measurements)[:0], reads: sparse.Lists{Start: []int32{0}}}
	add := func(count int, qubit int32) {
		for range count {
			r.qubitOf = append(r.qubitOf, qubit)
		}
	}
	var cursor program.Cursor
	for in := cursor.Next(p, x.stop); in != nil; in = cursor.Next(p, x.stop) {
		switch operands := in.Operands; {
		case in.Op == program.Measure:
			for _, operand := range operands {
				add(1, operand>>1)
			}
		case in.Op == program.Noise && in.Argument&program.HasHeralds != 0:
			add(len(operands)/int(in.Argument&^program.HasHeralds), heraldResult)
		case in.Op == program.Check:
			add(len(operands), heraldResult)
		case in.Op == program.Pad:
			add(len(operands), otherResult)
		case in.Op == program.Product:
			add(1, otherResult)
		case in.Op == program.Detectors:
			for ; len(operands) > 0; operands = operands[1+operands[0]:] {
				if in.Argument == program.AreHeralds {
					r.tagged = memory.Append(r.tagged, int32(r.reads.Len()))
				}
				x.sum.Clear()
				for _, back := range operands[1 : 1+operands[0]] {
					x.sum.Add([]int32{int32(len(r.qubitOf)) - back})
				}
				r.reads.AddList(x.sum.List())
			}
		}
	}
	r.readers.Transpose(r.reads, p.Measurements)
	return r
}

// ownDetector returns the first that reads a measurement and nothing else, or model.None.
func (r *records) ownDetector(measurement int32) int32 {
	for _, detector := range r.readers.Of(measurement) {
		if len(r.reads.Of(detector)) == 1 {
			return detector
		}
	}
	return model.None
}

// InCircuit returns the heralds of the program that x was made from: the detectors that report a heralded channel or a flag
// qubit and nothing else, those that the program tags, and those named. It tells warn of what may be a mistake.
func (x *Index) InCircuit(p *program.Program, named []int32, isRandom []bool, warn func(string)) (Found, error) {
	r, builtIn := x.records(p), 0
	known := x.flagDetectors(findFlags(p, x.stop), r, isRandom, warn)
	for measurement, qubit := range r.qubitOf {
		if qubit != heraldResult {
			continue
		}
		if builtIn++; r.ownDetector(int32(measurement)) != model.None {
			known = memory.Append(known, r.ownDetector(int32(measurement)))
		}
	}
	named = slices.Concat(named, r.tagged)
	isWarned := false
	checks := x.lossChecks(p, r, func(warning string) { warn(warning); isWarned = true })
	for _, c := range checks {
		known = memory.Append(known, c.Detector)
	}
	if !isWarned {
		x.doubtNamed(named, checks, warn)
	}
	heralds, err := x.withNamed(known, named, isRandom)
	if err != nil {
		return Found{}, err
	}
	found := Found{heralds, memory.Make[int32](x.Detectors), checks}
	for _, detector := range heralds {
		chain := int32(model.None)
		for _, site := range x.Firing.Of(detector) {
			for x.Sites[site].IsElse && site > 0 && site > chain { // the lines of one chain count as one site
				site--
			}
			if site != chain {
				found.Sites[detector]++
			}
			chain = site
		}
	}
	return found, x.requireReported(r, x.Marks(named), builtIn)
}

// requireReported refuses heralded channels that flip something, where no detector tells a decoder whether they fired.
func (x *Index) requireReported(r *records, isNamed []bool, heralds int) error {
	var unreported []int32
	for site, s := range x.Sites {
		if s.Kind != model.Pauli || s.Measurement == model.None || r.ownDetector(s.Measurement) != model.None {
			continue
		}
		matters, isMissed := false, false
		for _, outcome := range x.Channel(int32(site)).Outcomes {
			flipped := x.Flipped(int32(site), outcome.Flips, &x.sum)
			matters, isMissed = matters || len(flipped) > 0, isMissed || !slices.ContainsFunc(flipped, func(d int32) bool { return isNamed[d] })
		}
		if x.stop.Poll(); matters && isMissed {
			unreported = memory.Append(unreported, s.Measurement)
		}
	}
	if len(unreported) == 0 {
		return nil
	}
	fault := "no detector reports it"
	if readers := r.readers.Of(unreported[0]); len(readers) > 0 {
		fault = fmt.Sprintf("D%d mixes it with other measurements", readers[0])
	}
	return fmt.Errorf("measurement %d of the circuit is a herald, but %s, so a decoder can't tell whether it fired (%d of %d heralds "+
		"matter and lack a detector of their own). Follow the heralded instruction with `DETECTOR rec[-k]` for each of its targets. If a "+
		"faulty check reads the herald, write that check's detector as DETECTOR[herald] instead. An erasure that is meant to go unnoticed "+
		"is DEPOLARIZE1 with 3/4 of its probability", unreported[0], fault, len(unreported), heralds)
}
