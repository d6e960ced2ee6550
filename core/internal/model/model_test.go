package model

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/sparse"
	"qpeel/core/internal/testkit/testprogram"
)

const qubits = 5

// From this seed on, programs have kicks, returns and leakage that spreads.
const firstWithPhysics = 150

// randomProgram has a loop of that many passes, which it writes out unless isFolded. One in three has another loop inside.
func randomProgram(seed uint64, passes int32, isFolded bool) *testprogram.Writer {
	w := testprogram.New(qubits, 0).Measure(0, 0)
	some := func(stream uint64, count int) {
		rng := rand.New(rand.NewPCG(seed, stream))
		for range count {
			if w.AddRandom(rng); seed >= firstWithPhysics && rng.IntN(4) == 0 {
				w.AddRandomPhysics(rng)
			}
		}
	}
	repeat := func(passes int32, body func()) {
		if isFolded {
			w.Add(program.Repeat, passes, nil)
			body()
			w.Add(program.End, 0, nil)
		}
		for ; !isFolded && passes > 0; passes-- {
			body()
		}
	}
	some(0, 6)
	repeat(passes, func() {
		if some(1, 14); seed%3 == 0 {
			repeat(1+int32(seed%11), func() { some(2, 5) })
		}
	})
	some(3, 6)
	for qubit := range int32(qubits) {
		w.Measure(qubit, 0)
	}
	// This one reads a result from far back: before the loop, or inside it.
	return w.Detector(1, int32(w.Parse().Measurements)-int32(seed%2)*int32(w.Parse().Measurements/2))
}

func unrolled(t *testing.T, p *program.Program) (*Model, *Noise) {
	m, err := Of(p, nil)
	require.NoError(t, err)
	n, err := m.Unroll(nil)
	require.NoError(t, err)
	return m, n
}

// spelledOut has what each error flips in the place of its number.
func spelledOut(n *Noise) (lines []string) {
	sets := func(errors ...int32) (flipped [][]int32) {
		for _, e := range errors {
			flipped = append(flipped, n.Errors.Of(e))
		}
		return flipped
	}
	for i, s := range n.Sites {
		var parts any = n.Parts.Of(int32(i))
		switch own := n.Parts.Of(int32(i)); s.Kind {
		case Pauli:
			parts = sets(own...)
		case Kick:
			parts = fmt.Sprint(own[0], sets(own[1:]...))
		}
		lines = append(lines, fmt.Sprint(s.Kind, s.Measurement, n.Channel(int32(i)).Outcomes, parts))
	}
	for i, m := range n.Moments {
		lines = append(lines, fmt.Sprint(m.Next, m.Report, m.IsCheck, m.Partner, m.Refill, m.Returns, sets(m.Before[:]...), sets(n.IfGone.Of(int32(i))...), sets(n.IfLeaked.Of(int32(i))...)))
	}
	for _, r := range n.Results {
		lines = append(lines, fmt.Sprint(sets(r.Read, r.Controlled)))
	}
	return append(lines, fmt.Sprint(sets(n.Gauges...)))
}

func TestKeepingAPeriodGivesWhatWalkingEveryPassDoes(t *testing.T) {
	kept := 0
	for seed := range uint64(firstWithPhysics + 60) {
		passes := int32(5 + seed%23)
		m, folded := unrolled(t, randomProgram(seed, passes, true).Parse())
		_, flat := unrolled(t, randomProgram(seed, passes, false).Parse())
		require.Equal(t, spelledOut(flat), spelledOut(folded), "seed %d", seed)
		kept += min(1, len(m.loops))
	}
	require.Greater(t, kept, 25)
}

// repetitionCode has two data qubits, whose atoms may be lost.
func repetitionCode(rounds int32) *program.Program {
	w := testprogram.New(3, 1).Measure(2, 0).Add(program.Repeat, rounds, nil)
	w.Add(program.Controlled, testprogram.CNOT, nil, 0, 2, 1, 2).Add(program.Lose, 1, []float64{0.01}, 0, 1, 2)
	w.Add(program.Measure, program.Z+program.ThenResets, []float64{0.01}, 4).Detector(1, 2).Add(program.End, 0, nil)
	return w.Add(program.Measure, program.Z, []float64{0}, 0, 2).Detector(1, 2, 3).Add(program.Observable, 0, nil, 1, 1).Parse()
}

func TestTheModelOfAMillionRoundsIsThatOfAHundred(t *testing.T) {
	short, _ := unrolled(t, repetitionCode(100))
	long, err := Of(repetitionCode(1_000_000), nil)
	require.NoError(t, err)
	require.Equal(t, short.walked.extent(), long.walked.extent())
	require.Less(t, len(long.walked.Sites), 40)

	longer, err := Of(repetitionCode(30_000_000), nil)
	require.NoError(t, err)
	_, err = longer.Unroll(nil)
	require.ErrorContains(t, err, "120000000 places")
}

func TestTheWalkCanBeCancelled(t *testing.T) {
	// The detectors grow with every pass, so there is no period.
	w := testprogram.New(1, 0).Add(program.Repeat, 1<<20, nil).Measure(0, 0.1).Add(program.End, 0, nil)
	require.PanicsWithValue(t, interrupt.ErrCancelled, func() { _, _ = Of(w.Parse(), &interrupt.Line{Cancelled: func() bool { return true }}) })
}

// span is plain Gaussian elimination, with a basis vector for each length.
type span map[int]*big.Int

func (s span) reduce(flipped []int32) *big.Int {
	vector := new(big.Int)
	for _, bit := range flipped {
		vector.SetBit(vector, int(bit), 1^vector.Bit(int(bit)))
	}
	for s[vector.BitLen()] != nil {
		vector.Xor(vector, s[vector.BitLen()])
	}
	return vector
}

func (s span) add(n *Noise, errors []int32) {
	for _, e := range errors {
		if rest := s.reduce(n.Errors.Of(e)); rest.BitLen() > 0 {
			s[rest.BitLen()] = rest
		}
	}
}

// Each fault in turn goes into all of the sampler's lanes. A Pauli must flip what the model says, and a loss something in its
// envelope, both up to gauges.
func TestTheSamplerDoesWhatTheModelSays(t *testing.T) {
	lossesThatShowed := 0
	for seed := range uint64(firstWithPhysics) {
		w := randomProgram(seed, 2, true)
		p, err := frames.NewProgram(w.Words, w.Numbers, make([]byte, w.Parse().Measurements), nil)
		require.NoError(t, err)
		_, n := unrolled(t, p.Program)
		sites, err := p.Sites(nil)
		require.NoError(t, err)
		require.Len(t, n.Sites, len(sites.Usual))
		simulator, out := p.NewSimulator(nil), frames.Output{Detectors: make([]frames.Plane, n.Detectors), Lost: make([]frames.Plane, n.Measurements)}
		simulator.Given = sites.NewGiven()
		for fault, site := range sites.SiteOf {
			const lanes = 16
			for lane := range lanes {
				simulator.Given.Add(lane, int32(fault))
			}
			simulator.Sample(seed, uint64(fault), out)
			gauges, possible, certain, reports := span{}, span{}, []int32(nil), map[int32]bool{}
			gauges.add(n, n.Gauges)
			possible.add(n, n.Gauges)
			switch s := n.Sites[site]; s.Kind {
			case Pauli:
				certain = n.Flipped(site, n.Channel(site).Outcomes[int32(fault)-sites.First[site]].Flips, new(sparse.Sum))
			case FalseAlarm:
				if reports[s.Measurement] = true; s.Measurement != None && !isCheck(n, s.Measurement) {
					possible.add(n, []int32{n.Results[s.Measurement].Read, n.Results[s.Measurement].Controlled})
				}
			case Loss, Leak:
				for _, moment := range n.Parts.Of(site) {
					for possible.add(n, n.AppendEnvelope(nil, moment, s.Kind)); moment != None; moment = n.Moments[moment].Next {
						reports[n.Moments[moment].Report] = true
					}
				}
			}
			for measurement, plane := range out.Lost {
				require.Equal(t, reports[int32(measurement)], plane[0]&1 != 0, "seed %d, site %d", seed, site)
			}
			showed := 0
			for lane := range lanes {
				flipped := append([]int32{}, certain...)
				for detector, plane := range out.Detectors {
					if plane[0]>>lane&1 != 0 {
						flipped = append(flipped, int32(detector))
					}
				}
				require.Zero(t, possible.reduce(flipped).BitLen(), "seed %d, site %d", seed, site)
				showed |= min(1, gauges.reduce(flipped).BitLen())
			}
			lossesThatShowed += showed
		}
	}
	require.Greater(t, lossesThatShowed, 100)
}

func isCheck(n *Noise, measurement int32) bool {
	for _, m := range n.Moments {
		if m.Report == measurement {
			return m.IsCheck
		}
	}
	return false
}

func TestGaugesLeaveTheSumsThatAreNotRandom(t *testing.T) {
	// The three bits of a cat state agree, and each result may be wrong.
	w := testprogram.New(3, 0).Add(program.Local, testprogram.Hadamard, nil, 0).Add(program.Controlled, testprogram.CNOT, nil, 0, 1, 0, 2)
	_, n := unrolled(t, w.Measure(0, 0.1).Measure(1, 0.1).Measure(2, 0.1).Parse())
	gauges := n.SolveGauges(nil)
	require.Equal(t, &Gauges{IsRandom: []bool{true, true, true}, StandIns: map[int32][]int32{2: {0, 1}}}, gauges)
	summed := gauges.Remove(n, nil)
	for site, want := range [][]int32{{0}, {1}, {0, 1}} {
		require.Equal(t, want, summed.Flipped(int32(site), 1, nil))
	}
}
