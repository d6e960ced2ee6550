package frames

import "qpeel/core/internal/support/simd"

// A trial is a site in one lane. Noise jumps from one trial with a fault to the next, so its time follows the faults.

// eachFault calls hit for each fault of a channel with one outcome, on that many sites.
func (s *Simulator) eachFault(c *channel, sites int, hit func(site, lane int)) {
	if c == nil || !s.isNoisy {
		return
	}
	for trial := -1; ; {
		var random uint64
		s.faults, random = s.faults.Next()
		if trial += 1 + c.gap(random); trial >= sites*Lanes {
			return
		}
		hit(trial/Lanes, trial%Lanes)
	}
}

func (s *Simulator) flipResults(c *channel, count int) {
	s.eachFault(c, count, func(site, lane int) { s.result(s.measured + site).flip(lane) })
}

// strike takes sites of some parts of the frame each. An outcome has a bit for each part, and then one for the herald.
func (s *Simulator) strike(in *instruction) {
	parts := int(in.argument &^ heralds)
	sites, hasHeralds := len(in.operands)/parts, in.argument&heralds != 0
	if hasHeralds {
		for site := range sites {
			*s.result(s.measured + site) = Plane{}
		}
	}
	if c := in.noise; c != nil && s.isNoisy {
		generator, frame := s.faults, s.frame
		for trial := -1; ; {
			var random uint64
			generator, random = generator.Next()
			if trial += 1 + c.gap(random); trial >= sites*Lanes {
				break
			}
			generator, random = generator.Next()
			flips, site := uint64(c.outcome(random)), int(uint(trial)/Lanes)
			word, bit := trial>>6&(simd.Wide-1), trial&63
			for _, part := range in.operands[site*parts:][:parts] {
				frame[part][word] ^= flips & 1 << bit
				flips >>= 1
			}
			if hasHeralds {
				s.result(s.measured + site)[word] ^= flips << bit
			}
		}
		s.faults = generator
	}
	if hasHeralds {
		s.record(sites)
	}
}

// chain is one line of a chain of errors that can't be taken as one site. An argument of 0 starts a new chain.
func (s *Simulator) chain(in *instruction) {
	if in.argument == 0 {
		s.struck = Plane{}
	}
	var hit Plane
	s.eachFault(in.noise, 1, func(_, lane int) { hit.set(lane) })
	hit.clear(&s.struck)
	s.struck.or(&hit)
	s.multiply(in.operands, &hit)
}
