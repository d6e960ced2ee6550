package decode

import (
	"errors"

	"qpeel/core/internal/linear/fastest"
	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pipeline"
)

// Batch holds the buffers of one call. It has len(Status) shots.
type Batch struct {
	Packed              bool
	Syndromes, Erasures []byte
	// Corrections and Predictions are each written unless nil. A shot that is not solved gets zeros.
	Corrections, Predictions []byte
	Status                   []Status
}

// Decode decodes one shot, unpacked. It allocates nothing once warm.
func (d *Decoder) Decode(syndrome, erasure, correction []byte, options Options) (status Status, err error) {
	n, m := d.Problem().Checks.Variables(), d.Problem().Checks.Checks()
	rows := batchRows{
		syndromes: gf2.Rows{Name: "syndrome", Data: syndrome, Bits: m},
		erasures:  gf2.Rows{Name: "erasure", Data: erasure, Bits: n},
		results:   results{corrections: gf2.Rows{Name: "correction", Data: correction, Bits: n}},
	}
	if err := errors.Join(rows.syndromes.CheckSize(1), rows.erasures.CheckSize(1), rows.corrections.CheckSize(1)); err != nil {
		return GaveUp, err
	}
	status = GaveUp
	err = d.pipeline().With(options.Cancelled, func(w *pipeline.Workspace) (err error) {
		status, err = rows.decodeShot(w, 0)
		return err
	})
	return status, err
}

// DecodeBatch decodes many shots. After an error the output buffers hold nothing of use.
func (d *Decoder) DecodeBatch(batch Batch, options Options) error {
	rows, err := d.newBatchRows(batch)
	if err != nil {
		return err
	}
	return d.pipeline().EachBlock(options.run(), len(batch.Status), rows.decodeBlock)
}

// batchRows is a Batch whose buffers are known to have the right sizes.
type batchRows struct {
	syndromes, erasures gf2.Rows
	results
}

func (d *Decoder) newBatchRows(batch Batch) (batchRows, error) {
	checks, shots := d.Problem().Checks, len(batch.Status)
	out, err := d.newResults(batch.Corrections, batch.Predictions, batch.Status, batch.Packed)
	rows := batchRows{
		syndromes: gf2.Rows{Name: "syndromes", Data: batch.Syndromes, Bits: checks.Checks(), Packed: batch.Packed},
		erasures:  gf2.Rows{Name: "erasures", Data: batch.Erasures, Bits: checks.Variables(), Packed: batch.Packed},
		results:   out,
	}
	return rows, errors.Join(rows.syndromes.CheckSize(shots), rows.erasures.CheckSize(shots), err)
}

// load fills the work space's lanes with the shots from first on.
func (b *batchRows) load(w *pipeline.Workspace, first, count int) error {
	if err := w.Lanes().Syndrome.Load(b.syndromes, first, count); err != nil {
		return err
	}
	return w.Lanes().Erased.Load(b.erasures, first, count)
}

func (b *batchRows) decodeBlock(w *pipeline.Workspace, first, count int) (err error) {
	if count < fastest.FewShots {
		for shot := first; shot < first+count && err == nil; shot++ {
			w.Stop().Poll()
			b.status[shot], err = b.decodeShot(w, shot)
		}
		return err
	}
	own, lanes := *b, w.Lanes()
	if b.erasures.Packed && lanes.FetchesComing() {
		own.syndromes.IsFetched, own.erasures.IsFetched, own.corrections.IsFetched = true, true, true
		lanes.Coming = [3][]byte{b.corrections.Span(first, count), b.erasures.Span(first+count, count), b.syndromes.Span(first+count, count)}
	}
	if err = own.load(w, first, count); err == nil {
		own.decodeLanes(w, first, count)
	}
	lanes.Coming = [3][]byte{} // The work space must not keep the caller's memory.
	return err
}

func (b *batchRows) decodeShot(w *pipeline.Workspace, shot int) (Status, error) {
	if err := b.syndromes.Read(shot, w.Shot().Syndrome); err != nil {
		return GaveUp, err
	}
	if err := b.erasures.Read(shot, w.Shot().Erased); err != nil {
		return GaveUp, err
	}
	status := w.DecodeShot()
	if status != Solved {
		clear(w.Shot().Value)
	}
	if b.corrections.Data != nil {
		b.corrections.Write(shot, w.Shot().Value)
	}
	if b.predictions.Data != nil {
		b.predictions.Write(shot, w.PredictShot())
	}
	return status, nil
}

// results is where answers go. Rows without Data are not wanted.
type results struct {
	corrections, predictions gf2.Rows
	status                   []Status
}

func (d *Decoder) newResults(corrections, predictions []byte, status []Status, packed bool) (results, error) {
	problem := d.Problem()
	out := results{status: status}
	var errCorrections, errPredictions error
	if corrections != nil {
		out.corrections = gf2.Rows{Name: "corrections", Data: corrections, Bits: problem.Checks.Variables(), Packed: packed}
		errCorrections = out.corrections.CheckSize(len(status))
	}
	if predictions != nil && problem.Observables == nil {
		errPredictions = errors.New("predictions were asked for, but the decoder has no observables")
	} else if predictions != nil {
		out.predictions = gf2.Rows{Name: "predictions", Data: predictions, Bits: problem.Observables.Checks(), Packed: packed}
		errPredictions = out.predictions.CheckSize(len(status))
	}
	return out, errors.Join(errCorrections, errPredictions)
}

// decodeLanes decodes the block that the work space holds, and stores it as the shots from first on.
func (r *results) decodeLanes(w *pipeline.Workspace, first, count int) {
	w.DecodeLanes(r.status[first : first+count])
	r.storeLanes(w, first, count)
}

func (r *results) storeLanes(w *pipeline.Workspace, first, count int) {
	// Predictions come first, since storing the corrections uses up their planes.
	if r.predictions.Data != nil {
		r.store(w.PredictLanes(), r.predictions, first, count)
	}
	if r.corrections.Data != nil {
		r.store(w.Lanes().Value, r.corrections, first, count)
	}
}

func (r *results) store(planes *gf2.Planes, to gf2.Rows, first, count int) {
	planes.Store(to, first, count)
	for i, status := range r.status[first : first+count] {
		if status != Solved {
			clear(to.Row(first + i))
		}
	}
}
