package frames

import (
	"errors"
	"fmt"
	"math/bits"

	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
)

// The operations, as qpeel.h describes them.
const (
	opRepeat = iota
	opEnd
	opLocal
	opControlled
	opSwap
	opPair
	opRotate
	opReset
	opMeasure
	opProduct
	opPad
	opFeedback
	opNoise
	opChain
	opDetectors
	opObservable
	opLose
	opLeak
	opCheck
	opReload
	opMisread
)

// A Pauli has a bit for each of its parts.
const (
	pauliX = 1
	pauliZ = 2
	pauliY = 3
)

// Flags in an instruction's argument.
const (
	thenResets = 4      // of opMeasure
	heralds    = 1 << 8 // of opNoise
)

// Limits of a program, with its loops unrolled.
const (
	MostQubits  = 1 << 24
	MostResults = 1 << 26
	MostWork    = 1 << 32
	mostParts   = 30
)

type instruction struct {
	op, argument int32
	operands     []int32
	// noise is nil where nothing can go wrong. missed is the second probability of opMisread.
	noise, missed *channel
	// start is the opRepeat of an opEnd.
	start int
}

// Program is a circuit that has been checked. Any number of goroutines may share one.
type Program struct {
	Qubits, Measurements, Detectors, Observables int
	// ReportsLoss is whether any measurement can report a lost atom.
	ReportsLoss bool

	instructions []instruction
	// reach is a power of two: the most results that must be at hand at once.
	reach     int
	leaks     bool
	reference []byte
	css       *cssForm
}

// InstructionError names an instruction by its place, from 0.
type InstructionError struct {
	Place int
	Cause error
}

func (e *InstructionError) Error() string { return fmt.Sprintf("instruction %d: %v", e.Place, e.Cause) }

// totals are counts of a loop's body so far, or of all that has run.
type totals struct{ measurements, detectors, work float64 }

type parser struct {
	*Program
	numbers  []float64
	channels map[[2]int32]*channel
	totals
	loops []openLoop
}

type openLoop struct {
	start  int
	before totals
}

// NewProgram reads the words and numbers of qpeel_sampler_new. It needs a reference only if atoms can be lost.
func NewProgram(words []int32, numbers []float64, reference []byte, stop *interrupt.Line) (*Program, error) {
	words = append(memory.Make[int32](len(words))[:0], words...)
	if len(words) < 2 || words[0] < 0 || words[0] > MostQubits || words[1] < 0 || words[1] > MostResults {
		return nil, fmt.Errorf("a program must start with its qubits, at most %d, and its observables, at most %d", MostQubits, MostResults)
	}
	p := parser{Program: &Program{Qubits: int(words[0]), Observables: int(words[1]), reach: 1}, numbers: numbers, channels: map[[2]int32]*channel{}}
	for words = words[2:]; len(words) > 0; words = words[4+words[3]:] {
		if len(words) < 4 || words[3] < 0 || int(words[3]) > len(words)-4 {
			return nil, &InstructionError{len(p.instructions), errors.New("it is cut short")}
		}
		in := instruction{op: words[0], argument: words[1], operands: words[4 : 4+words[3]]}
		if err := p.read(&in, words[2]); err != nil {
			return nil, &InstructionError{len(p.instructions), err}
		}
		if p.work += float64(1 + len(in.operands)); max(p.measurements, p.detectors) > MostResults || p.work > MostWork {
			return nil, fmt.Errorf("with its loops unrolled, a program may have %d measurements, as many detectors, and %d operands", MostResults, int64(MostWork))
		}
		p.instructions = memory.Append(p.instructions, in)
	}
	if len(p.loops) > 0 {
		return nil, errors.New("a loop of the program has no end")
	}
	p.Measurements, p.Detectors, p.reach = int(p.measurements), int(p.detectors), 1<<bits.Len(uint(p.reach-1))
	if !p.ReportsLoss {
		return p.Program, nil
	}
	if len(reference) != p.Measurements {
		return nil, fmt.Errorf("the reference has %d results, but a program that loses atoms needs one for each of its %d measurements", len(reference), p.Measurements)
	}
	p.reference = memory.Make[byte](len(reference))
	copy(p.reference, reference)
	return p.Program, p.prepareForLoss(stop)
}

var errOperands = errors.New("its argument or an operand is out of range, or there are too few")

func (p *parser) read(in *instruction, number int32) (err error) {
	count, argument, isSound := len(in.operands), in.argument, false
	switch in.op {
	case opRepeat:
		p.loops, isSound = append(p.loops, openLoop{len(p.instructions), p.totals}), argument > 0
	case opEnd:
		isSound = p.closeLoop(in)
	case opLocal:
		isSound = p.below(in.operands, 1) && argument>>6 == 0 && argument&3 != 0 && argument>>3&3 != 0 && argument&3 != argument>>3&3
	case opControlled, opSwap, opPair:
		isSound = p.arePairs(in.operands) && (in.op != opControlled || argument>>4 == 0 && argument&3 != 0 && argument>>2 != 0)
	case opReset:
		isSound = p.below(in.operands, 1) && argument >= pauliX && argument <= pauliY
	case opMeasure:
		isSound = p.below(in.operands, 2) && argument>>3 == 0 && argument&3 != 0
		p.measure(count)
	case opRotate, opChain:
		isSound = p.areTerms(in.operands)
	case opProduct:
		isSound = p.areTerms(in.operands)
		p.measure(1)
	case opPad:
		isSound = true
		p.measure(count)
	case opFeedback:
		isSound = count == 2 && p.looksBack(in.operands[:1]) && p.areTerms(in.operands[1:])
	case opNoise:
		return p.readNoise(in, number)
	case opDetectors:
		isSound = p.readDetectors(in.operands)
	case opObservable:
		isSound = argument >= 0 && int(argument) < p.Observables && count > 0 && in.operands[0] >= 0 && int(in.operands[0]) < count &&
			p.looksBack(in.operands[1:1+in.operands[0]]) && p.areTerms(in.operands[1+in.operands[0]:])
	case opLose, opLeak:
		isSound = p.below(in.operands, 1) && argument > 0 && count%int(argument) == 0
		p.ReportsLoss, p.leaks = true, p.leaks || in.op == opLeak
	case opCheck:
		isSound = p.below(in.operands, 1)
		p.measure(count)
	case opReload:
		isSound = p.below(in.operands, 1)
	case opMisread:
		isSound, p.ReportsLoss = p.below(in.operands, 1), true
		if in.missed, err = p.coin(number + 1); err != nil {
			return err
		}
	default:
		return fmt.Errorf("there is no operation %d", in.op)
	}
	if !isSound {
		return errOperands
	}
	switch in.op {
	case opMeasure, opProduct, opPad, opChain, opLose, opLeak, opMisread:
		in.noise, err = p.coin(number)
	}
	return err
}

func (p *parser) closeLoop(in *instruction) bool {
	if len(p.loops) == 0 {
		return false
	}
	loop := p.loops[len(p.loops)-1]
	in.start, p.loops = loop.start, p.loops[:len(p.loops)-1]
	more := float64(p.instructions[loop.start].argument - 1)
	p.measurements += more * (p.measurements - loop.before.measurements)
	p.detectors += more * (p.detectors - loop.before.detectors)
	p.work += more * (p.work - loop.before.work)
	return true
}

func (p *parser) readNoise(in *instruction, number int32) (err error) {
	parts := int(in.argument &^ heralds)
	if parts < 1 || parts > mostParts || len(in.operands)%parts != 0 || !p.below(in.operands, 2) {
		return errOperands
	}
	if in.argument&heralds != 0 {
		p.measure(len(in.operands) / parts)
	}
	key := [2]int32{number, in.argument}
	if in.noise = p.channels[key]; in.noise == nil {
		in.noise, err = readChannel(p.numbers, int(number), parts+int(in.argument>>8))
		p.channels[key] = in.noise
	}
	return err
}

// coin returns the channel with the one probability at that place.
func (p *parser) coin(number int32) (coin *channel, err error) {
	if number < 0 || int(number) >= len(p.numbers) {
		return nil, errNumbers
	}
	if coin = p.channels[[2]int32{number}]; coin == nil {
		coin, err = readChannel([]float64{1, p.numbers[number], 1}, 0, 1)
		p.channels[[2]int32{number}] = coin
	}
	return coin, err
}

func (p *parser) readDetectors(operands []int32) bool {
	for ; len(operands) > 0; operands = operands[1+operands[0]:] {
		if p.detectors++; operands[0] < 0 || int(operands[0]) >= len(operands) || !p.looksBack(operands[1:1+operands[0]]) {
			return false
		}
	}
	return true
}

func (p *parser) measure(count int) {
	p.measurements, p.reach = p.measurements+float64(count), max(p.reach, count)
}

// looksBack takes the first pass of a loop, which has the fewest results behind it.
func (p *parser) looksBack(steps []int32) bool {
	for _, back := range steps {
		if back < 1 || float64(back) > p.measurements {
			return false
		}
		p.reach = max(p.reach, int(back))
	}
	return true
}

// below takes operands that have that many values for each qubit.
func (p *parser) below(operands []int32, values int) bool {
	for _, operand := range operands {
		if operand < 0 || int(operand) >= values*p.Qubits {
			return false
		}
	}
	return true
}

func (p *parser) areTerms(operands []int32) bool {
	for _, term := range operands {
		if term&3 == 0 {
			return false
		}
	}
	return p.below(operands, 4)
}

func (p *parser) arePairs(qubits []int32) bool {
	for i := 1; i < len(qubits); i += 2 {
		if qubits[i] == qubits[i-1] {
			return false
		}
	}
	return len(qubits)%2 == 0 && p.below(qubits, 1)
}

// walker goes through a program with its loops unrolled.
type walker struct {
	place int
	// left has the passes to come of each open loop.
	left []int32
	work int
}

// next returns nil at the end, and then starts again.
func (w *walker) next(p *Program, stop *interrupt.Line) *instruction {
	for w.place < len(p.instructions) {
		in := &p.instructions[w.place]
		w.place++
		if w.work += 1 + len(in.operands); w.work > 1<<12 {
			w.work = 0
			stop.Poll()
		}
		switch last := len(w.left) - 1; {
		case in.op == opRepeat:
			w.left = append(w.left, in.argument-1)
		case in.op != opEnd:
			return in
		case w.left[last] == 0:
			w.left = w.left[:last]
		default:
			w.left[last]--
			w.place = in.start + 1
		}
	}
	w.place = 0
	return nil
}
