package program

import (
	"errors"
	"fmt"
	"math"
	"math/bits"

	"qpeel/core/internal/support/memory"
)

// totals counts what the instructions so far do, with their loops unrolled.
type totals struct{ measurements, detectors, work float64 }

type parser struct {
	*Program
	// longestPass has the most measurements or detectors in one pass of a loop.
	longestPass float64
	numbers     []float64
	channels    map[[2]int32]*Channel
	totals
	loops []openLoop
}

type openLoop struct {
	start  int
	before totals
}

// Parse checks and copies the words and numbers that qpeel.h describes.
func Parse(words []int32, numbers []float64) (*Program, error) {
	words = append(memory.Make[int32](len(words))[:0], words...)
	if len(words) < 2 || words[0] < 0 || words[0] > MostQubits || words[1] < 0 || words[1] > MostHeld {
		return nil, fmt.Errorf("a program must start with its qubits, at most %d, and its observables, at most %d", MostQubits, MostHeld)
	}
	p := parser{Program: &Program{Qubits: int(words[0]), Observables: int(words[1]), Reach: 1}, numbers: numbers, channels: map[[2]int32]*Channel{}}
	for words = words[2:]; len(words) > 0; words = words[4+words[3]:] {
		if len(words) < 4 || words[3] < 0 || int(words[3]) > len(words)-4 {
			return nil, &InstructionError{len(p.Instructions), errors.New("it is cut short")}
		}
		in := Instruction{Op: words[0], Argument: words[1], Operands: words[4 : 4+words[3]]}
		if err := p.read(&in, words[2]); err != nil {
			return nil, &InstructionError{len(p.Instructions), err}
		}
		if p.work += float64(1 + len(in.Operands)); max(p.measurements, p.detectors) > MostResults || p.work > MostWork {
			return nil, fmt.Errorf("with its loops unrolled, a program may have %d measurements, as many detectors, and %d operands", int64(MostResults), int64(MostWork))
		}
		if p.longestPass > MostHeld {
			return nil, fmt.Errorf("one pass of a loop may have %d measurements, and as many detectors. Use fewer rounds, or write out the "+
				"outer loop. A loop inside another has no windows of its own", MostHeld)
		}
		p.Instructions = memory.Append(p.Instructions, in)
	}
	if len(p.loops) > 0 {
		return nil, errors.New("a loop of the program has no end")
	}
	p.Measurements, p.Detectors, p.Reach = int(p.measurements), int(p.detectors), 1<<bits.Len(uint(p.Reach-1))
	return p.Program, nil
}

var errOperands = errors.New("its argument or an operand is out of range, or there are too few")

func (p *parser) read(in *Instruction, number int32) (err error) {
	count, argument, isSound := len(in.Operands), in.Argument, false
	switch in.Op {
	case Repeat:
		p.loops, isSound = append(p.loops, openLoop{len(p.Instructions), p.totals}), argument > 0
	case End:
		isSound = p.closeLoop(in)
	case Local:
		isSound = p.below(in.Operands, 1) && argument>>6 == 0 && argument&3 != 0 && argument>>3&3 != 0 && argument&3 != argument>>3&3
	case Controlled, Swap, Pair:
		isSound = p.arePairs(in.Operands) && (in.Op != Controlled || argument>>4 == 0 && argument&3 != 0 && argument>>2 != 0)
	case Reset:
		isSound = p.below(in.Operands, 1) && argument >= X && argument <= Y
	case Measure:
		isSound = p.below(in.Operands, 2) && argument>>3 == 0 && argument&3 != 0
		p.measure(count)
	case Rotate, Chain:
		isSound = p.areTerms(in.Operands)
	case Product:
		isSound = p.areTerms(in.Operands)
		p.measure(1)
	case Collapse:
		isSound = p.areTerms(in.Operands) && argument > 0 && count%int(argument) == 0
	case Pad:
		isSound = true
		p.measure(count)
	case Feedback:
		isSound = count == 2 && p.looksBack(in.Operands[:1]) && p.areTerms(in.Operands[1:])
	case Noise:
		return p.readNoise(in, number)
	case Detectors:
		isSound = p.readDetectors(in.Operands)
	case Observable:
		isSound = argument >= 0 && int(argument) < p.Observables && count > 0 && in.Operands[0] >= 0 && int(in.Operands[0]) < count &&
			p.looksBack(in.Operands[1:1+in.Operands[0]]) && p.areTerms(in.Operands[1+in.Operands[0]:])
	case Lose, Leak:
		isSound = p.below(in.Operands, 1) && argument > 0 && count%int(argument) == 0
		p.ReportsLoss, p.Leaks = true, p.Leaks || in.Op == Leak
	case Check:
		isSound = p.below(in.Operands, 1)
		p.measure(count)
	case Reload, Return, Replace:
		isSound = p.below(in.Operands, 1)
	case Kick:
		return p.readKick(in, number)
	case Spread:
		isSound = p.arePairs(in.Operands)
	case Misread:
		isSound, p.ReportsLoss = p.below(in.Operands, 1), true
		if in.Missed, err = p.coin(number + 1); err != nil {
			return err
		}
	default:
		return fmt.Errorf("there is no operation %d", in.Op)
	}
	if !isSound {
		return errOperands
	}
	switch in.Op {
	case Measure, Product, Pad, Chain, Lose, Leak, Misread, Return, Spread:
		in.Noise, err = p.coin(number)
	}
	return err
}

func (p *parser) closeLoop(in *Instruction) bool {
	if len(p.loops) == 0 {
		return false
	}
	loop := p.loops[len(p.loops)-1]
	in.Start, p.loops = loop.start, p.loops[:len(p.loops)-1]
	in.Measurements = int32(p.measurements - loop.before.measurements)
	passes, detectors := p.Instructions[loop.start].Argument, p.detectors-loop.before.detectors
	p.longestPass = max(p.longestPass, p.measurements-loop.before.measurements, detectors)
	if len(p.loops) == 0 {
		p.Loops = memory.Append(p.Loops, Loop{loop.start, int(passes), int(loop.before.detectors), int(detectors), int(in.Measurements)})
	}
	more := float64(passes - 1)
	p.measurements += more * (p.measurements - loop.before.measurements)
	p.detectors += more * (p.detectors - loop.before.detectors)
	p.work += more * (p.work - loop.before.work)
	return true
}

func (p *parser) readNoise(in *Instruction, number int32) (err error) {
	parts := int(in.Argument &^ HasHeralds)
	if parts < 1 || parts > mostParts || len(in.Operands)%parts != 0 || !p.below(in.Operands, 2) {
		return errOperands
	}
	if in.Argument&HasHeralds != 0 {
		p.measure(len(in.Operands) / parts)
	}
	key := [2]int32{number, in.Argument}
	if in.Noise = p.channels[key]; in.Noise == nil {
		in.Noise, err = p.readChannel(p.numbers, int(number), parts+int(in.Argument>>8))
		p.channels[key] = in.Noise
	}
	return err
}

func (p *parser) readKick(in *Instruction, number int32) (err error) {
	if !p.arePairs(in.Operands) {
		return errOperands
	}
	if number < 0 || int(number)+4 > len(p.numbers) {
		return errNumbers
	}
	key, of := [2]int32{number, -Kick}, p.numbers[number:]
	if in.Noise, p.ReportsLoss = p.channels[key], true; in.Noise == nil {
		in.Noise, err = p.readChannel([]float64{4, of[0], IsKicked, of[1], IsKicked | X, of[2], IsKicked | Y, of[3], IsKicked | Z}, 0, 3)
		p.channels[key] = in.Noise
	}
	return err
}

// coin returns the channel with the one probability at that place.
func (p *parser) coin(number int32) (coin *Channel, err error) {
	if number < 0 || int(number) >= len(p.numbers) {
		return nil, errNumbers
	}
	if coin = p.channels[[2]int32{number}]; coin == nil {
		coin, err = p.readChannel([]float64{1, p.numbers[number], 1}, 0, 1)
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
	p.measurements, p.Reach = p.measurements+float64(count), max(p.Reach, count)
}

// looksBack reports whether each step reaches a result. In a loop it goes by the first pass, which has the fewest behind it.
func (p *parser) looksBack(steps []int32) bool {
	for _, back := range steps {
		if back < 1 || float64(back) > p.measurements {
			return false
		}
		p.Reach = max(p.Reach, int(back))
	}
	return true
}

// below reports whether each operand names a qubit, where a qubit has that many values.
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

var errNumbers = errors.New("its probabilities are missing, or not from 0 to 1, or add up to over 1, or an outcome is out of range")

// readChannel reads a count, and then a probability and a set of bits for each outcome. It returns nil if none can happen.
func (p *parser) readChannel(numbers []float64, at, parts int) (*Channel, error) {
	if at < 0 || at >= len(numbers) || !(numbers[at] >= 0 && 2*numbers[at] < float64(len(numbers)-at)) {
		return nil, errNumbers
	}
	c := &Channel{Number: int32(len(p.Channels)), Listed: int(numbers[at])}
	for i := range c.Listed {
		chance, flips := numbers[at+1+2*i], numbers[at+2+2*i]
		if !(chance >= 0 && chance <= 1 && flips >= 0 && flips < math.Ldexp(1, parts)) {
			return nil, errNumbers
		}
		if chance > 0 && flips >= 1 {
			c.Outcomes, c.Total = memory.Append(c.Outcomes, Outcome{chance, uint32(flips)}), c.Total+chance
		}
	}
	if c.Total > 1+1e-6 { // stim allows a little for rounding too
		return nil, errNumbers
	}
	if c.Total < 1e-200 {
		return nil, nil
	}
	p.Channels = memory.Append(p.Channels, c)
	return c, nil
}
