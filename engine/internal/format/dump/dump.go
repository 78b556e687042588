// Package dump opens a simulator's waveform file so that its changes can be streamed
// any number of times.
package dump

import (
	"bytes"
	"context"
	"io"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/format/fst"
	"diffpower/engine/internal/format/vcd"
	"diffpower/engine/internal/input"
)

// Open reads the header of a VCD or FST file that was opened from files. scope is the
// design's, if it is known. A pipe must stay open for as long as streams need more of it
// than has been read.
func Open(ctx context.Context, files input.Files, file *input.File, scope string) (*activity.Dump, error) {
	head, err := file.Head()
	if err != nil {
		return nil, err
	}
	contents, reopen := io.Reader(file), reopener(files, file, bytes.Clone(head))
	if file.StoredBytes == 0 {
		pipe := &pipeCopy{pipe: file}
		contents, reopen = &pipeReader{source: pipe}, pipe.open
	}
	header := activity.NewHeader(ctx, file.Name, scope)
	if !fst.IsStart(head) && (input.Extension(file.Name) != ".fst" || bytes.Contains(head, []byte("$var"))) {
		return vcd.Open(header, contents, reopen)
	}
	return fst.Open(header, contents, reopen, func() ([]byte, error) { return files.ReadBinary(file.Name + fst.NamesSuffix) })
}
