package decode

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"qpeel/core/internal/linear/gf2"
	"qpeel/core/internal/pipeline"
	"qpeel/core/internal/sliding"
	"qpeel/core/internal/support/interrupt"
	"qpeel/core/internal/support/memory"
	"qpeel/core/internal/support/simd"
)

// MostStreamShots limits the shots of one Stream.
const MostStreamShots = 1 << 24

const streamLanes = 64 * simd.Wide

// Stream decodes some shots side by side while they arrive. It holds a window of each, and what has arrived of the next. Calls
// from several goroutines take turns.
type Stream struct {
	mutex        sync.Mutex
	decoder      *WindowDecoder
	shots        int
	runs         []*sliding.Run
	events, lost backlog
	// broken is an error that left a run in mid-window.
	broken error
}

// StreamState says how far a Stream has come.
type StreamState struct {
	// Detectors and Reports count those that it has taken, and NextDetectors and NextReports those that it must have taken to
	// decode its next window.
	Detectors, Reports, NextDetectors, NextReports int
	// Decided counts the detectors whose faults are final.
	Decided int
}

// NewStream takes from 1 to MostStreamShots.
func (d *WindowDecoder) NewStream(shots int) (_ *Stream, err error) {
	defer interrupt.Catch(&err)
	if shots < 1 || shots > MostStreamShots {
		return nil, fmt.Errorf("a stream takes from 1 to %d shots, but %d were asked for", MostStreamShots, shots)
	}
	plan := (*sliding.Plan)(d)
	s := &Stream{
		decoder: d, shots: shots,
		events: backlog{Rows: gf2.Rows{Name: "detection events"}, unit: "detectors", total: d.Detectors},
		lost:   backlog{Rows: gf2.Rows{Name: "lost"}, unit: "reports of loss", total: d.Reports},
	}
	for first, number := 0, plan.NumberBatch(shots); first < shots; first += streamLanes {
		s.runs = memory.Append(s.runs, plan.NewRun(simd.FirstLanes(min(streamLanes, shots-first)), number+uint64(first), false))
	}
	return s, nil
}

// Push takes the next detectors and the next reports: an unpacked row of each for every shot, of any length. It decodes the
// windows that are then complete. If it refuses a piece, it takes none of it. If it is cancelled it has taken all, and the next
// call goes on decoding.
func (s *Stream) Push(events, lost []byte, options Options) (err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	defer interrupt.Catch(&err)
	if err := errors.Join(s.broken, s.events.check(events, s.shots), s.lost.check(lost, s.shots)); err != nil {
		return err
	}
	s.events.reserve(len(events)/s.shots, s.shots)
	s.lost.reserve(len(lost)/s.shots, s.shots)
	s.events.add(events, s.shots)
	s.lost.add(lost, s.shots)
	return s.catchUp(options)
}

func (s *Stream) isReady(run *sliding.Run) bool {
	if run.IsOver() {
		return false
	}
	detectors, reports := run.Needs()
	return detectors <= s.events.end && reports <= s.lost.end
}

func (s *Stream) catchUp(options Options) error {
	if !slices.ContainsFunc(s.runs, s.isReady) {
		return nil
	}
	err := (*sliding.Plan)(s.decoder).Pool().Each(options.run(), len(s.runs), func(w *pipeline.Workspace, i int) (err error) {
		run, first := s.runs[i], i*streamLanes
		detectors, reports := run.Arrived()
		readers, count := [2]gf2.ColumnReader{s.events.reader(detectors), s.lost.reader(reports)}, min(streamLanes, s.shots-first)
		for err == nil && s.isReady(run) {
			run.Step(w, func(detectors, reports []uint64) {
				err = errors.Join(readers[0].AddNext(detectors, first, count), readers[1].AddNext(reports, first, count))
			})
		}
		return err
	})
	if err != nil {
		if !errors.Is(err, ErrCancelled) {
			s.broken = fmt.Errorf("this stream can't go on, so start another. An earlier call failed: %w", err)
		}
		return err
	}
	detectors, reports := s.runs[0].Arrived()
	s.events.forget(detectors, s.shots)
	s.lost.forget(reports, s.shots)
	return nil
}

// Read returns the state. Unless predictions is empty, it receives the observables that the final faults flip, unpacked.
func (s *Stream) Read(predictions []byte) (state StreamState, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	defer interrupt.Catch(&err)
	// After a call that was cancelled, some runs may be ahead of others.
	slowest := slices.MinFunc(s.runs, func(a, b *sliding.Run) int { return a.Decided - b.Decided })
	state = StreamState{s.events.end, s.lost.end, s.events.total, s.lost.total, slowest.Decided}
	if !slowest.IsOver() {
		state.NextDetectors, state.NextReports = slowest.Needs()
	}
	if len(predictions) == 0 {
		return state, s.broken
	}
	rows := s.decoder.predictionsOf(CircuitBatch{Predictions: predictions})
	if err := errors.Join(s.broken, rows.CheckSize(s.shots)); err != nil {
		return state, err
	}
	for i, run := range s.runs {
		storePredictions(run, rows, i*streamLanes, min(streamLanes, s.shots-i*streamLanes))
	}
	return state, nil
}

// Finish writes the Predictions, Unexplained and Status of a batch, as Decode would. Until everything has been pushed it fails,
// and changes nothing.
func (s *Stream) Finish(answers CircuitBatch, options Options) (err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	defer interrupt.Catch(&err)
	if len(answers.Status) != s.shots {
		return fmt.Errorf("status has size %d, but the stream has %d shots", len(answers.Status), s.shots)
	}
	if err := errors.Join(s.broken, s.decoder.checkAnswers(answers), s.events.checkWhole(), s.lost.checkWhole()); err != nil {
		return err
	}
	if err := s.catchUp(options); err != nil {
		return err
	}
	for i, run := range s.runs {
		s.decoder.storeAnswers(run, answers, i*streamLanes, min(streamLanes, s.shots-i*streamLanes))
	}
	return nil
}
