package decode

import (
	"errors"
	"fmt"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pipeline"
	"qpeel/core/tanner"
)

// EventBatch is a Batch whose syndromes and erasures are both read off one row of detection events, as when
// some of a circuit's detectors herald erasures.
type EventBatch struct {
	// A shot's syndrome is SyndromeMap·events, modulo 2. A variable is erased if its row of ErasureMap names
	// any event that happened.
	SyndromeMap, ErasureMap *tanner.Graph

	Packed                   bool
	Events                   []byte
	Corrections, Predictions []byte
	Status                   []Status
}

// eventPlanes is a work space's block of detection events.
type eventPlanes struct {
	planes    *gf2.Planes
	detectors int
}

// DecodeEvents is DecodeBatch for detection events.
func (d *Decoder) DecodeEvents(batch EventBatch, options Options) error {
	if err := batch.checkMaps(d.Problem().Checks); err != nil {
		return err
	}
	events := gf2.Rows{Name: "detection events", Data: batch.Events, Bits: batch.SyndromeMap.Variables(), Packed: batch.Packed}
	out, err := d.newResults(batch.Corrections, batch.Predictions, batch.Status, batch.Packed)
	if err := errors.Join(events.CheckSize(len(batch.Status)), err); err != nil {
		return err
	}
	return d.pipeline().EachBlock(options.run(), len(batch.Status), func(w *pipeline.Workspace, first, count int) error {
		lanes, block := w.Lanes(), pipeline.Extra[eventPlanes](w)
		if block.planes == nil || block.detectors != events.Bits {
			*block = eventPlanes{gf2.NewPlanes(events.Bits, lanes.Erased.Width), events.Bits}
		}
		if err := block.planes.Load(events, first, count); err != nil {
			return err
		}
		pipeline.Multiply(lanes.Syndrome, batch.SyndromeMap, block.planes)
		pipeline.AnyOf(lanes.Erased, batch.ErasureMap, block.planes)
		out.decodeLanes(w, first, count)
		return nil
	})
}

func (b *EventBatch) checkMaps(checks *tanner.Graph) error {
	syndrome, erasure := b.SyndromeMap, b.ErasureMap
	if syndrome == nil || erasure == nil {
		return errors.New("the syndrome map or the erasure map is missing")
	}
	if syndrome.Checks() != checks.Checks() || erasure.Checks() != checks.Variables() || syndrome.Variables() != erasure.Variables() {
		return fmt.Errorf("the syndrome map is %d×%d and the erasure map %d×%d, but they need %d and %d rows and a column for each detector",
			syndrome.Checks(), syndrome.Variables(), erasure.Checks(), erasure.Variables(), checks.Checks(), checks.Variables())
	}
	return nil
}
