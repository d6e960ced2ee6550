package decode

import (
	"errors"

	"qpeel/core/internal/circuit"
	"qpeel/core/internal/pauli/feed"
	"qpeel/core/internal/pauli/noise"
	"qpeel/core/internal/pauli/readout"
	"qpeel/core/internal/pipeline"
)

// Chances has a row of probabilities for each shot of a batch, in just one of two precisions. It is not copied.
type Chances struct {
	Float64 []float64
	Float32 []float32
}

// IsEmpty reports whether there are none.
func (c Chances) IsEmpty() bool { return len(c.Float64)+len(c.Float32) == 0 }

func (c Chances) table(name string, columns int) *noise.Chances {
	return &noise.Chances{Name: name, Doubles: c.Float64, Singles: c.Float32, Columns: columns}
}

// DecodeBatchWithRates is DecodeBatch for a decoder from NewMatching or NewSearch. Each shot has its own error rates, in place
// of the decoder's. gaps, unless empty, receives those of DecodeBatchWithGaps.
func (d *Decoder) DecodeBatchWithRates(batch Batch, rates Chances, gaps []float64, options Options) error {
	if d.codePlan() == nil {
		return errors.New("only matching and the search take error rates")
	}
	table := rates.table("error_rates", d.Problem().Checks.Variables())
	if err := table.CheckSize(len(batch.Status)); err != nil {
		return err
	}
	if len(gaps) > 0 {
		return d.decodeWithGaps(batch, table, gaps, options)
	}
	return d.decodeNoisy(batch, table, nil, options)
}

// decodeNoisy decodes a batch in lanes. rates may be nil, and gaps empty.
func (d *Decoder) decodeNoisy(batch Batch, rates *noise.Chances, gaps []float64, options Options) error {
	rows, err := d.newBatchRows(batch)
	if err != nil {
		return err
	}
	return d.pipeline().EachBlock(options.run(), len(batch.Status), func(w *pipeline.Workspace, first, count int) (err error) {
		if err := rows.load(w, first, count); err != nil {
			return err
		}
		var ownGaps []float64
		if len(gaps) > 0 {
			ownGaps = gaps[first:]
		}
		w.DecodeNoisyLanes(rows.status[first:first+count], ownGaps, rowsFrom(rates, first, &err))
		rows.storeLanes(w, first, count)
		return err
	})
}

// chancesOf returns a batch's table, or nil if the decoder takes none. With TakesMisread it also returns the plan for that.
func (d *CircuitDecoder) chancesOf(batch CircuitBatch) (table *noise.Chances, misreading *readout.Plan, err error) {
	switch known, plan, _ := (*circuit.Decoder)(d).Known(); {
	case known.Readout != nil:
		table, misreading = batch.Chances.table("misread", known.Readout.Measurements), known.Readout
	case plan != nil && plan.TakesRates:
		table = batch.Chances.table("priors", plan.Checks.Variables())
	case batch.Chances.IsEmpty():
		return nil, nil, nil
	default:
		return nil, nil, errors.New("the decoder was not built to take chances for each shot")
	}
	return table, misreading, table.CheckSize(len(batch.Status))
}

// rowsFrom gives each lane its row of a table, or is nil if that is. It notes the first bad row in err. From then on it makes
// every error free, so that the rest of the block takes little time.
func rowsFrom(table *noise.Chances, first int, err *error) feed.Rates {
	if table == nil {
		return nil
	}
	return func(lane int, row []float64) (hasLikely bool) {
		if *err == nil {
			hasLikely, *err = table.Read(first+lane, row)
		}
		for j := 0; *err != nil && j < len(row); j++ {
			row[j] = 0.5
		}
		return hasLikely
	}
}
