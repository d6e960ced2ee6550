package vh

import "qpeel/core/internal/memory"

// partition is disjoint sets of numbers. Each set is named by its least member.
type partition []int32

func (p *partition) reset(size int) {
	*p = memory.Resize(*p, size)
	for i := range *p {
		(*p)[i] = int32(i)
	}
}

func (p partition) find(i int32) int32 {
	for p[i] != i {
		p[i] = p[p[i]]
		i = p[i]
	}
	return i
}

func (p partition) join(i, j int32) {
	i, j = p.find(i), p.find(j)
	p[max(i, j)] = min(i, j)
}
