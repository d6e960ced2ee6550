package model

import (
	"fmt"
	"slices"

	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// walker goes through a program from its end to its start (Gidney, arXiv:2103.02202).
//
// For each qubit it keeps the detectors and observables that an X would flip if it happened now, and the same for a Z. A
// detector joins those sets at the measurements that it reads, gates move it from set to set, and a reset clears them. At
// each site the walker writes down the sets of the site's qubits.
type walker struct {
	Model
	state
	program *program.Program
	stop    *interrupt.Line
	// leavesReadout is set by WithoutReadout.
	leavesReadout bool
	// place is that of the instruction in hand.
	place int
	// open has the loops that the walk is inside, the innermost last.
	open []openLoop
	// errors becomes the model's once the walk is over.
	errors sparse.Distinct
	// chainChannels has the channel of each line of a chain, by its place.
	chainChannels map[int]int32
	// work counts the entries of sets that have been handled since the last look at stop.
	work int

	sum   sparse.Sum
	spare []int32
}

// state is all that the rest of the walk depends on.
type state struct {
	// flips has the set of each part of each qubit.
	flips [][]int32
	// awaited has the sets of the results that the walk has not reached yet, by readKey and controlledKey. None is empty.
	awaited map[int32][]int32
	// atoms has an entry for each qubit, if atoms can be lost.
	atoms []atom
	// measured and detected count the results and the detectors that come before this point.
	measured, detected int32
	// moments counts those that come after it, with loops unrolled.
	moments int32
}

func readKey(measurement int32) int32       { return 2 * measurement }
func controlledKey(measurement int32) int32 { return 2*measurement + 1 }

// Of returns the model of a program, or an error if one of its observables is random even without noise.
func Of(p *program.Program, stop *interrupt.Line) (*Model, error) { return walk(p, false, stop) }

// WithoutReadout is Of for a caller that knows better how likely each result is to be wrong. The model has no sites for the
// measurements' own noise, and always has Results.
func WithoutReadout(p *program.Program, stop *interrupt.Line) (*Model, error) {
	return walk(p, true, stop)
}

func walk(p *program.Program, leavesReadout bool, stop *interrupt.Line) (*Model, error) {
	if most := max(p.Measurements, p.Detectors); most > program.MostHeld {
		return nil, fmt.Errorf("with its loops unrolled this has %d measurements or detectors, but qpeel decodes %d at most. Use fewer rounds", most, program.MostHeld)
	}
	w := &walker{program: p, stop: stop, leavesReadout: leavesReadout, state: state{
		flips: memory.Make[[]int32](2 * p.Qubits), awaited: map[int32][]int32{}, measured: int32(p.Measurements), detected: int32(p.Detectors),
	}}
	w.walked = Noise{
		Detectors: p.Detectors, Observables: p.Observables, Measurements: p.Measurements, Channels: slices.Clip(p.Channels), ReportsLoss: p.ReportsLoss,
	}
	if p.ReportsLoss {
		w.atoms = memory.Filled(nil, p.Qubits, atom{next: None, nextReport: None})
	}
	w.errors.Number(nil)
	w.weighChains()
	for w.place = len(p.Instructions) - 1; w.place >= 0; w.place-- {
		if err := w.undo(&p.Instructions[w.place]); err != nil {
			return nil, err
		}
	}
	for qubit := range int32(p.Qubits) {
		if err := w.fix(qubit<<2 | program.Z); err != nil {
			return nil, fmt.Errorf("%w. It anticommutes with the |0> that qubit %d starts in", err, qubit)
		}
	}
	w.walked.Errors = w.errors.Lists
	return &Model{w.walked, w.loops, w.periods}, nil
}

// weighChains gives each line of a chain the chance that it happens, which takes that none before it did.
func (w *walker) weighChains() {
	w.chainChannels = map[int]int32{}
	left := 1.0
	for place, in := range w.program.Instructions {
		if in.Op == program.Chain && in.Argument == 0 {
			left = 1
		}
		if in.Op == program.Chain && in.Noise != nil {
			w.chainChannels[place] = w.walked.addCoin(left * in.Noise.Total)
			left *= 1 - in.Noise.Total
		}
	}
}

// undo moves the walk to just before an instruction.
func (w *walker) undo(in *program.Instruction) error {
	operands := in.Operands
	w.spend(1 + len(operands))
	switch in.Op {
	case program.End:
		w.enterLoop(in)
	case program.Repeat:
		w.endPass()
	case program.Local:
		for _, qubit := range slices.Backward(operands) {
			w.local(qubit, in.Argument)
		}
	case program.Controlled, program.Swap, program.Pair:
		for i := len(operands) - 2; i >= 0; i -= 2 {
			w.twoQubitGate(in, operands[i], operands[i+1])
		}
	case program.Rotate:
		w.couple(operands, false, func() { w.addWhereAnticommuting(operands, w.flipsOf(operands...)) })
	case program.Reset, program.Measure:
		return w.measureOrReset(in)
	case program.Product:
		if err := w.fix(operands...); err != nil {
			return &program.InstructionError{Place: w.place, Cause: err}
		}
		w.couple(operands, false, func() { w.addWhereAnticommuting(operands, w.result(in.Noise)) })
	case program.Pad:
		for range operands {
			w.result(in.Noise)
		}
	case program.Feedback:
		w.await(controlledKey(w.measured-operands[0]), w.flipsOf(operands[1]))
		w.forgetAxis(operands[1] >> 2)
	case program.Noise:
		w.noise(in)
	case program.Chain:
		if in.Noise != nil {
			w.walked.Parts.Add(w.number(w.flipsOf(operands...)))
			w.endSite(Site{IsElse: in.Argument != 0, Channel: w.chainChannels[w.place], Measurement: None})
		}
	case program.Detectors:
		w.detectors(operands)
	case program.Observable:
		w.observable(in)
	default:
		w.atomInstruction(in)
	}
	return nil
}

// spend counts work, so that the walk can be cancelled however large its sets grow.
func (w *walker) spend(work int) {
	if w.work += work; w.work > 1<<16 {
		w.work = 0
		w.stop.Poll()
	}
}

// number returns that of an error.
func (w *walker) number(flipped []int32) int32 {
	w.spend(len(flipped))
	return w.errors.Number(flipped)
}

// add adds flipped to a set, modulo 2.
func (w *walker) add(set *[]int32, flipped []int32) {
	if len(flipped) > 0 {
		w.spend(len(*set) + len(flipped))
		w.spare = sparse.AppendSum(w.spare[:0], *set, flipped)
		*set = append(memory.Reserve((*set)[:0], len(w.spare)), w.spare...)
	}
}

// flipsOf returns what a product of terms would flip. It lasts until the next call.
func (w *walker) flipsOf(terms ...int32) []int32 {
	w.sum.Clear()
	for _, term := range terms {
		for part := range int32(2) {
			if term>>part&1 != 0 {
				w.sum.Add(w.flips[term>>2<<1|part])
				w.spend(len(w.sum.List()))
			}
		}
	}
	return w.sum.List()
}

// addWhereAnticommuting has each error that anticommutes with a product of terms flip some more.
func (w *walker) addWhereAnticommuting(terms, flipped []int32) {
	for _, term := range terms {
		if term&program.Z != 0 {
			w.add(&w.flips[term>>2<<1], flipped)
		}
		if term&program.X != 0 {
			w.add(&w.flips[term>>2<<1|1], flipped)
		}
	}
}

// local and twoQubitGate give an error before a gate the set of what the gate makes of it.
func (w *walker) local(qubit, gate int32) {
	w.mapParts([]int32{2 * qubit, 2*qubit + 1}, gate&3|gate>>3&3<<4)
	w.turnAxis(qubit, gate)
}

func (w *walker) twoQubitGate(in *program.Instruction, a, b int32) {
	switch in.Op {
	case program.Controlled:
		terms := []int32{a<<2 | in.Argument&3, b<<2 | in.Argument>>2}
		w.couple(terms, true, func() {
			w.addWhereAnticommuting(terms[:1], w.flipsOf(terms[1]))
			w.addWhereAnticommuting(terms[1:], w.flipsOf(terms[0]))
		})
	case program.Swap:
		f := w.flips
		f[2*a], f[2*a+1], f[2*b], f[2*b+1] = f[2*b], f[2*b+1], f[2*a], f[2*a+1]
		w.swapAtoms(a, b)
	default:
		w.couple([]int32{a << 2, b << 2}, false, func() { w.mapParts([]int32{2 * a, 2*a + 1, 2 * b, 2*b + 1}, in.Argument) })
	}
}

// mapParts takes a gate in which bit 4 i + j of images says that part i flips part j.
func (w *walker) mapParts(parts []int32, images int32) {
	var before [4][]int32
	for i := range parts {
		for j, part := range parts {
			if images>>(4*i+j)&1 != 0 {
				w.add(&before[i], w.flips[part])
			}
		}
	}
	for i, part := range parts {
		w.flips[part] = before[i]
	}
}

func (w *walker) measureOrReset(in *program.Instruction) error {
	for _, qubit := range slices.Backward(in.Operands) {
		if in.Op == program.Measure {
			qubit >>= 1
		}
		term := qubit<<2 | in.Argument&3
		if err := w.fix(term); err != nil {
			return &program.InstructionError{Place: w.place, Cause: err}
		}
		if in.Op == program.Reset || in.Argument&program.ThenResets != 0 {
			w.flips[2*qubit], w.flips[2*qubit+1] = w.flips[2*qubit][:0], w.flips[2*qubit+1][:0]
			w.replaceAtom(qubit)
		}
		if in.Op == program.Measure {
			w.measureAtom(term, func() { w.addWhereAnticommuting([]int32{term}, w.result(in.Noise)) })
		}
	}
	return nil
}

// fix takes a product that a reset or a measurement has just made a stabilizer. Applying it changes no state, so whatever it
// would flip is random: a gauge. It is an error for an observable to be in one.
func (w *walker) fix(terms ...int32) error {
	gauge := w.flipsOf(terms...)
	if len(gauge) == 0 {
		return nil
	}
	last := gauge[len(gauge)-1]
	if int(last) >= w.program.Detectors {
		return fmt.Errorf("the circuit has non-deterministic observables: L%d is random even without noise. Prepare and measure "+
			"it in the same basis, and measure nothing in between that it anticommutes with", int(last)-w.program.Detectors)
	}
	w.walked.Gauges = memory.Append(w.walked.Gauges, w.number(gauge))
	// A gauge can be added to any set for nothing. Doing so to drop one of its detectors keeps the sets from growing.
	w.spend(len(w.flips))
	for part, set := range w.flips {
		if _, has := slices.BinarySearch(set, last); has {
			w.add(&w.flips[part], gauge)
		}
	}
	return nil
}

// await notes that a result which the walk has not reached yet flips some more.
func (w *walker) await(key int32, flipped []int32) {
	set := w.awaited[key]
	if w.add(&set, flipped); len(set) == 0 {
		delete(w.awaited, key)
	} else {
		w.awaited[key] = set
	}
}

// result moves back past one result, which noise may make wrong. It returns what a wrong one flips.
func (w *walker) result(noise *program.Channel) []int32 {
	w.measured--
	flipped, controlled := w.awaited[readKey(w.measured)], w.awaited[controlledKey(w.measured)]
	delete(w.awaited, readKey(w.measured))
	delete(w.awaited, controlledKey(w.measured))
	if w.atoms != nil || w.leavesReadout {
		w.walked.Results = memory.Append(w.walked.Results, Result{w.number(flipped), w.number(controlled)})
	}
	if w.add(&flipped, controlled); noise != nil && !w.leavesReadout {
		w.walked.Parts.Add(w.number(flipped))
		w.endSite(Site{Channel: noise.Number, Measurement: None})
	}
	return flipped
}

// endSite adds a site, whose parts have just been added.
func (w *walker) endSite(site Site) {
	site.Instruction = int32(w.place)
	w.walked.Sites = memory.Append(w.walked.Sites, site)
	w.walked.Parts.End()
}

func (w *walker) noise(in *program.Instruction) {
	size, hasHeralds := int(in.Argument&^program.HasHeralds), in.Argument&program.HasHeralds != 0
	for end := len(in.Operands); end > 0; end -= size {
		site, ofHerald := Site{Measurement: None}, []int32(nil)
		if hasHeralds {
			ofHerald = w.result(nil)
			site.Measurement = w.measured
		}
		if in.Noise == nil {
			continue
		}
		for _, part := range in.Operands[end-size : end] {
			w.walked.Parts.Add(w.number(w.flips[part]))
		}
		if hasHeralds {
			w.walked.Parts.Add(w.number(ofHerald))
		}
		site.Channel = in.Noise.Number
		w.endSite(site)
	}
}

func (w *walker) detectors(operands []int32) {
	for rest := operands; len(rest) > 0; rest = rest[1+rest[0]:] {
		w.detected--
	}
	for detector := w.detected; len(operands) > 0; detector, operands = detector+1, operands[1+operands[0]:] {
		for _, back := range operands[1 : 1+operands[0]] {
			w.await(readKey(w.measured-back), []int32{detector})
		}
	}
}

func (w *walker) observable(in *program.Instruction) {
	flipped, steps, terms := []int32{int32(w.program.Detectors) + in.Argument}, in.Operands[1:1+in.Operands[0]], in.Operands[1+in.Operands[0]:]
	for _, back := range steps {
		w.await(readKey(w.measured-back), flipped)
	}
	for i := len(terms) - 1; i >= 0; i-- {
		w.couple(terms[i:i+1], false, func() { w.addWhereAnticommuting(terms[i:i+1], flipped) })
	}
}
