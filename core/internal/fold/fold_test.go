package fold

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"qpeel/core/internal/program"
	"qpeel/core/internal/testkit/testprogram"
)

// counter has a state that each Pad multiplies and adds to, so it may take some passes to fall into a cycle.
type counter struct {
	value, modulus int32
	tape           Tape
}

func (c *counter) Do(in *program.Instruction, _ int) error {
	c.value = (c.value*in.Operands[0] + in.Operands[1]) % c.modulus
	c.tape.Add(byte(c.value))
	return nil
}

func (c *counter) Size() int { return int(c.modulus) / 4 }

func (c *counter) Remember() func() bool {
	then := c.value
	return func() bool { return c.value == then }
}

func TestATapeReadsAsTheUnrolledProgramWritesIt(t *testing.T) {
	rng, saved := rand.New(rand.NewPCG(1, 2)), 0
	for range 150 {
		w, depth := testprogram.New(rng.Int32N(20), 0), 0
		for i := 0; i < 12 || depth > 0; i++ {
			switch choice := rng.IntN(3); {
			case choice == 0 && depth < 3 && i < 12:
				w.Add(program.Repeat, 1+rng.Int32N(25), nil)
				depth++
			case choice == 1 && depth > 0:
				w.Add(program.End, 0, nil)
				depth--
			default:
				w.Add(program.Pad, 0, []float64{0}, 1+rng.Int32N(4), rng.Int32N(4))
			}
		}
		p, modulus := w.Parse(), 2+rng.Int32N(12)
		folded, unrolled := counter{modulus: modulus}, counter{modulus: modulus}
		require.NoError(t, Run(p, &folded, &folded.tape, nil))
		var cursor program.Cursor
		for in := cursor.Next(p, nil); in != nil; in = cursor.Next(p, nil) {
			require.NoError(t, unrolled.Do(in, 0))
		}
		var reader Reader
		reader.Rewind(&folded.tape)
		read := unrolled.tape.Data[:0:0]
		for range unrolled.tape.Data {
			read = append(read, reader.Next())
		}
		require.Equal(t, unrolled.tape.Data, read)
		saved += len(read) - len(folded.tape.Data)
	}
	require.Greater(t, saved, 10_000)
}

func TestALongLoopTakesAFewPeriods(t *testing.T) {
	p := testprogram.New(1, 0).Add(program.Repeat, 1<<24, nil).Add(program.Pad, 0, []float64{0}, 1, 1).Add(program.End, 0, nil).Parse()
	c := counter{modulus: 5}
	require.NoError(t, Run(p, &c, &c.tape, nil))
	require.Less(t, len(c.tape.Data), 30)
	require.EqualValues(t, 1<<24%5, c.value)
}
