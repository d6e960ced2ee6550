package frames

import (
	"qpeel/core/internal/program"
	"qpeel/core/internal/support/simd"
)

// A trial is a site in one lane. Noise jumps from one trial with a fault to the next, so its time follows the faults.

// hit is a trial with a fault, and the outcome that it has.
type hit struct {
	trial int
	flips uint32
}

// eachBatch calls apply with the faults of a channel on that many sites, some at a time.
func (s *Simulator) eachBatch(c *program.Channel, sites int, apply func(hits []hit)) {
	if c == nil || !s.isNoisy {
		return
	}
	if s.Given != nil {
		s.Given.replay(c, sites, apply)
		return
	}
	sampler := &s.program.samplers[c.Number]
	for trial, end := -1, sites*Lanes; trial < end; {
		draws, count := s.faults.rest(), 0
		hits := s.hits[:len(draws)]
		for ; count < len(draws); count++ {
			if trial += 1 + sampler.gap(draws[count].wait); trial >= end {
				s.faults.used++
				break
			}
			hits[count] = hit{trial, sampler.outcome(draws[count].choice)}
		}
		s.faults.used += count
		apply(hits[:count])
	}
}

// eachFault is eachBatch for a channel with one outcome.
func (s *Simulator) eachFault(c *program.Channel, sites int, apply func(site, lane int)) {
	s.eachBatch(c, sites, func(hits []hit) {
		for _, h := range hits {
			apply(h.trial/Lanes, h.trial%Lanes)
		}
	})
}

func (s *Simulator) flipResults(c *program.Channel, count int) {
	s.eachFault(c, count, func(site, lane int) { s.result(s.measured + site).flip(lane) })
}

// strike takes sites of some parts of the frame each. An outcome has a bit for each part, and then one for the herald.
func (s *Simulator) strike(in *program.Instruction) {
	parts := int(in.Argument &^ program.HasHeralds)
	sites, hasHeralds := len(in.Operands)/parts, in.Argument&program.HasHeralds != 0
	if hasHeralds {
		for site := range sites {
			*s.result(s.measured + site) = Plane{}
		}
	}
	s.eachBatch(in.Noise, sites, func(hits []hit) {
		flipParts(s.frame, in.Operands, parts, hits)
		if hasHeralds {
			for _, h := range hits {
				s.result(s.measured + h.trial/Lanes)[h.trial>>6&(simd.Wide-1)] ^= uint64(h.flips>>parts) << (h.trial & 63)
			}
		}
	})
	if hasHeralds {
		s.record(sites)
	}
}

// flipParts reads all of a site's places before it writes to any, since a load may have to wait until the
// addresses of all earlier stores are known.
func flipParts(frame []Plane, places []int32, parts int, hits []hit) {
	for _, h := range hits {
		own, flips := places[int(uint(h.trial)/Lanes)*parts:][:parts], uint64(h.flips)
		word, bit := h.trial>>6&(simd.Wide-1), h.trial&63
		if len(own) == 5 { // a pair and its flag
			a, b, c, d, e := &frame[own[0]][word], &frame[own[1]][word], &frame[own[2]][word], &frame[own[3]][word], &frame[own[4]][word]
			*a ^= flips & 1 << bit
			*b ^= flips >> 1 & 1 << bit
			*c ^= flips >> 2 & 1 << bit
			*d ^= flips >> 3 & 1 << bit
			*e ^= flips >> 4 & 1 << bit
			continue
		}
		for ; len(own) > 1; own, flips = own[2:], flips>>2 {
			a, b := &frame[own[0]][word], &frame[own[1]][word]
			*a ^= flips & 1 << bit
			*b ^= flips >> 1 & 1 << bit
		}
		if len(own) > 0 {
			frame[own[0]][word] ^= flips & 1 << bit
		}
	}
}

// chain is one line of a chain of errors that can't be taken as one site. An argument of 0 starts a new chain.
func (s *Simulator) chain(in *program.Instruction) {
	if in.Argument == 0 {
		s.struck = Plane{}
	}
	var lanes Plane
	s.eachFault(in.Noise, 1, func(_, lane int) { lanes.set(lane) })
	lanes.clear(&s.struck)
	s.struck.or(&lanes)
	s.multiply(in.Operands, &lanes)
}
