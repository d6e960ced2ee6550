package weakspots

import (
	"math"
	"slices"

	"qpeel/core/internal/frames"
	"qpeel/core/internal/logicals"
	"qpeel/core/internal/rare/trials"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/sparse"
)

// kind is what a fault shows when it is alone.
type kind uint8

const (
	_ kind = iota // harmless
	// silent shows nothing alone, in a circuit that loses atoms. It may be a check that misses a lost atom.
	silent
	pauli
	// heralded fires a herald, or has an atom reported lost.
	heralded
	// discarded fires a postselected herald.
	discarded
	kinds
)

// Faults is what each fault of a circuit does alone. Any number of goroutines may share one.
type Faults struct {
	sites  *frames.Sites
	kindOf []kind
	// isRandom marks the faults that may have another effect each time, as a lost atom does.
	isRandom []bool
	columns  []column
	// columnOf is -1 for a fault that flips nothing. For a loss it is one of several.
	columnOf []int32
	bursts   []burst
	// extraBoost is added to the boost of heralded faults.
	extraBoost float64
	// boostLimit has the largest boost that mostOdds allows for each fault.
	boostLimit []float64
	detectors  int
	isObserved []bool
}

// Sites returns the sites that the faults belong to.
func (fs *Faults) Sites() *frames.Sites { return fs.sites }

// burst is a fault that loses several atoms, and so erases all those columns at once.
type burst struct {
	fault   int32
	columns []int32
}

// column is the faults that flip the same detectors and observables, heralds aside.
type column struct {
	// Its Cost is -ln of the Bhattacharyya parameter. Summed along a logical, that bounds -ln of the chance that the best decoder
	// is wrong by that logical.
	logicals.Column
	faults []int32
	// pauli and erasure are the chances of one without a herald, and of a heralded site that may have one.
	pauli, erasure float64
}

// weigh sums the chances of each column, and chooses extraBoost.
func (fs *Faults) weigh() {
	var erasures, paulis float64
	for j := range fs.columns {
		c, latest := &fs.columns[j], int32(-1)
		for _, f := range c.faults {
			if site := fs.sites.SiteOf[f]; fs.kindOf[f] != heralded {
				c.pauli += fs.sites.Chance[f]
			} else if site != latest {
				latest = site
				for other := fs.sites.First[site]; other < fs.sites.First[site+1]; other++ {
					if fs.kindOf[other] == heralded {
						c.erasure += fs.sites.Chance[other]
					}
				}
			}
		}
		c.Cost = -math.Log(min(0.9, 2*math.Sqrt(c.pauli)+c.erasure))
		erasures, paulis = erasures+c.erasure, paulis+2*math.Sqrt(c.pauli)
	}
	if erasures > 0 {
		fs.extraBoost = max(0, math.Log(leastErasedShare*paulis/erasures))
	}
}

// mostNear leaves a fault that flips very many detectors where it is.
const mostNear = 64

// NewShifter takes a Pauli error to be near the detectors that it flips, and a heralded fault near all that its site may.
func (fs *Faults) NewShifter(noise *trials.Noise) *trials.Shifter {
	ofSite := memory.Make[[]int32](len(fs.sites.Usual))
	for _, c := range fs.columns {
		for _, f := range c.faults {
			own := &ofSite[fs.sites.SiteOf[f]]
			for _, detector := range c.Detectors {
				if fs.kindOf[f] == heralded && len(*own) <= mostNear && !slices.Contains(*own, detector) {
					*own = append(*own, detector)
				}
			}
		}
	}
	near := sparse.Lists{Start: []int32{0}}
	for f, k := range fs.kindOf {
		var detectors []int32
		switch k {
		case heralded:
			detectors = ofSite[fs.sites.SiteOf[f]]
		case pauli:
			detectors = fs.columns[fs.columnOf[f]].Detectors
		}
		if len(detectors) > mostNear {
			detectors = nil
		}
		near.AddList(detectors)
	}
	return trials.NewShifter(noise, fs.sites, near, fs.detectors)
}
