// Package sparse turns lists of numbers inside out.
package sparse

import "qpeel/core/internal/support/memory"

// Lists holds list i as Index[Start[i]:Start[i+1]].
type Lists struct{ Start, Index []int32 }

// Of returns list i.
func (l *Lists) Of(i int32) []int32 { return l.Index[l.Start[i]:l.Start[i+1]] }

// Len is the number of lists.
func (l *Lists) Len() int { return max(0, len(l.Start)-1) }

// Add puts value at the end of the list that is being written.
func (l *Lists) Add(value int32) { l.Index = memory.Append(l.Index, value) }

// End closes the list that is being written.
func (l *Lists) End() {
	if len(l.Start) == 0 {
		l.Start = append(l.Start, 0)
	}
	l.Start = memory.Append(l.Start, int32(len(l.Index)))
}

// AddList writes a whole list.
func (l *Lists) AddList(list []int32) {
	for _, value := range list {
		l.Add(value)
	}
	l.End()
}

// Transpose sets l to count lists, of which list j names the lists of from that hold j, in rising order. If from
// has no Start, each entry of its Index is a list of its own. It reuses l's memory.
func (l *Lists) Transpose(from Lists, count int) {
	// Counts sit two places on, so that filling leaves each list's start in its own place.
	start, index := memory.Zeroed(l.Start, count+2), memory.Resize(l.Index, len(from.Index))
	for _, j := range from.Index {
		start[j+2]++
	}
	for i := 2; i < len(start); i++ {
		start[i] += start[i-1]
	}
	list := int32(0)
	for position, j := range from.Index {
		if from.Start == nil {
			list = int32(position)
		}
		for from.Start != nil && int(from.Start[list+1]) <= position {
			list++
		}
		index[start[j+1]] = list
		start[j+1]++
	}
	l.Start, l.Index = start[:count+1], index
}
