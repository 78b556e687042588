package table

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"math"
	"runtime"
	"strconv"
)

// WriteCSV writes the rows with a header of keys. Text that a spreadsheet would
// run as a formula gets an apostrophe before it.
func (t *Table) WriteCSV(ctx context.Context, w io.Writer, rows []int32) error {
	var header []byte
	for _, c := range t.Columns {
		header = append(append(header, c.Key...), ',')
	}
	header[len(header)-1] = '\n'
	return writeRows(ctx, w, header, len(rows), nil, func(dst []byte, i int) []byte {
		for _, c := range t.Columns {
			if c.Number != nil {
				dst = c.appendNumber(dst, int(rows[i]), "")
			} else {
				dst = quoteCSV(c.Text(dst, int(rows[i])), len(dst))
			}
			dst = append(dst, ',')
		}
		dst[len(dst)-1] = '\n'
		return dst
	})
}

// quoteCSV makes dst[start:] a safe field.
func quoteCSV(dst []byte, start int) []byte {
	field := dst[start:]
	formula := len(field) > 0 && bytes.IndexByte([]byte("=+-@'#\t\r"), field[0]) >= 0
	if !formula && !bytes.ContainsAny(field, ",;\"\n\r\t") {
		return dst
	}
	field = bytes.ReplaceAll(field, []byte(`"`), []byte(`""`))
	if dst = append(dst[:start], '"'); formula {
		dst = append(dst, '\'')
	}
	return append(append(dst, field...), '"')
}

// WriteJSON writes the rows as an array of objects, one to a line.
func (t *Table) WriteJSON(ctx context.Context, w io.Writer, rows []int32) error {
	return writeRows(ctx, w, []byte("["), len(rows), []byte("\n]\n"), func(dst []byte, i int) []byte {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = append(dst, "\n{"...)
		for _, c := range t.Columns {
			if dst = append(strconv.AppendQuote(dst, c.Key), ':'); c.Number != nil {
				dst = c.appendNumber(dst, int(rows[i]), "null")
			} else {
				quoted, _ := json.Marshal(string(c.Text(nil, int(rows[i])))) // a string always marshals
				dst = append(dst, quoted...)
			}
			dst = append(dst, ',')
		}
		dst[len(dst)-1] = '}'
		return dst
	})
}

// appendNumber writes the digits that a float32, the engine's precision, holds.
func (c Column) appendNumber(dst []byte, row int, none string) []byte {
	x := c.Number(row)
	switch {
	case math.IsInf(x, 1):
		return append(dst, none...)
	case c.Unit == Count:
		return strconv.AppendInt(dst, int64(x), 10)
	case math.Abs(x) > math.MaxFloat32:
		return strconv.AppendFloat(dst, x, 'g', 7, 64)
	}
	return strconv.AppendFloat(dst, float64(float32(x)+0), 'g', -1, 32)
}

// writeRows formats a batch of rows on all cores, writes it, and repeats.
func writeRows(ctx context.Context, w io.Writer, before []byte, rows int, after []byte, format func(dst []byte, i int) []byte) error {
	_, err := w.Write(before)
	buffers := make([][]byte, min(runtime.GOMAXPROCS(0), 8))
	for first := 0; first < rows && err == nil; first += len(buffers) * chunkRows {
		batch := min(rows-first, len(buffers)*chunkRows)
		err = inChunks(ctx, batch, func(chunk, from, to int) {
			buffer := buffers[chunk][:0]
			for i := from; i < to; i++ {
				buffer = format(buffer, first+i)
			}
			buffers[chunk] = buffer
		})
		for chunk := 0; chunk < chunks(batch) && err == nil; chunk++ {
			_, err = w.Write(buffers[chunk])
		}
	}
	if err == nil {
		_, err = w.Write(after)
	}
	return err
}
