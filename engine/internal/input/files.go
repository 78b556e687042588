package input

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"diffpower/engine/internal/progress"
)

// StdinName stands for Files.Stdin.
const StdinName = "-"

// Files is where inputs are read from. The zero value is the operating
// system's file tree.
type Files struct {
	FS fs.FS
	// Stdin, if set, is what the name StdinName reads.
	Stdin io.Reader
	// IncludeDirs are searched for the files that other files name.
	IncludeDirs []string
	// Opened, if set, is told of each file opened, from any goroutine.
	Opened func(name string)
}

// File is an open input. It reads as text without a byte-order mark, whether
// it was stored plain, compressed or in UTF-16.
type File struct {
	Name string
	// StoredBytes is the size as stored, or 0 for a pipe, which cannot be opened again.
	StoredBytes int64
	*bufio.Reader
	raw io.Closer
}

// Open opens the named file. Reads fail with ctx's error once ctx is done.
func (f Files) Open(ctx context.Context, name string) (*File, error) {
	file := &File{Name: name}
	raw, err := f.openRaw(file)
	if err != nil {
		return nil, Pos{File: name}.Errorf("cannot open it: %w", withoutPath(err))
	}
	file.raw = raw
	err = file.startReading(&progressReader{ctx: ctx, raw: raw, step: "reading " + filepath.Base(file.Name), size: file.StoredBytes})
	if err != nil {
		file.Close()
		return nil, err
	}
	if f.Opened != nil {
		f.Opened(name)
	}
	return file, nil
}

// ReadBinary returns the contents of a regular file as they are stored.
func (f Files) ReadBinary(name string) ([]byte, error) {
	if info, err := f.stat(name); err != nil || !info.Mode().IsRegular() {
		return nil, cmp.Or(err, fs.ErrInvalid)
	}
	if f.FS != nil {
		return fs.ReadFile(f.FS, name)
	}
	return os.ReadFile(name)
}

// openRaw opens the file of file.Name, and notes its size.
func (f Files) openRaw(file *File) (io.ReadCloser, error) {
	if file.Name == StdinName && f.Stdin != nil {
		file.Name = "standard input"
		return io.NopCloser(f.Stdin), nil
	}
	open := func(name string) (fs.File, error) { return os.Open(name) }
	if f.FS != nil {
		open = f.FS.Open
	}
	raw, err := open(file.Name)
	if err != nil {
		return nil, err
	}
	if info, err := raw.Stat(); err == nil && info.Mode().IsRegular() {
		file.StoredBytes = info.Size()
	}
	return raw, nil
}

func (f *File) startReading(raw io.Reader) error {
	pos := Pos{File: f.Name}
	text, err := decode(raw)
	if err != nil {
		return pos.ReadError(err)
	}
	f.Reader, err = fixLineEnds(text)
	if err != nil {
		return pos.ReadError(err)
	}
	head, err := f.Head()
	if bytes.HasPrefix(head, []byte("version https://git-lfs.github.com/spec/")) {
		return pos.Errorf("this is a Git LFS pointer, not the file itself; fetch the file with git lfs pull")
	}
	return err
}

// OpenIncluded opens a file that another file names. A relative name is tried
// beside the including file, then from the working directory, then in IncludeDirs.
// Only regular files qualify: a pipe or a device could block for ever.
func (f Files) OpenIncluded(ctx context.Context, from Pos, name string) (*File, error) {
	candidates := []string{name}
	if !filepath.IsAbs(name) {
		candidates = []string{filepath.Join(filepath.Dir(from.File), name), name}
		for _, dir := range f.IncludeDirs {
			candidates = append(candidates, filepath.Join(dir, name))
		}
	}
	for _, path := range candidates {
		if f.IsRegular(path) {
			return f.Open(ctx, path)
		}
	}
	return nil, from.Errorf("cannot find the file %q; put it beside this one, give its full path, or name its folder with -I", name)
}

// Head returns the start of the file, without consuming it.
func (f *File) Head() ([]byte, error) {
	head, err := f.Peek(peekBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, Pos{File: f.Name}.ReadError(err)
	}
	return head, nil
}

// Whole returns all of a file that is small enough for Head to show it.
func (f *File) Whole() (text []byte, ok bool) {
	text, err := f.Peek(peekBytes)
	return text, errors.Is(err, io.EOF)
}

// Close releases the file. A read-only file has nothing to lose on closing.
func (f *File) Close() { _ = f.raw.Close() }

// ReadDir returns the entries of a folder, in order of name.
func (f Files) ReadDir(name string) ([]fs.DirEntry, error) {
	if f.FS != nil {
		return fs.ReadDir(f.FS, name)
	}
	return os.ReadDir(name)
}

// Exists reports whether there is anything of that name.
func (f Files) Exists(name string) bool {
	_, err := f.stat(name)
	return err == nil
}

// IsFolder reports whether name is a folder.
func (f Files) IsFolder(name string) bool {
	info, err := f.stat(name)
	return err == nil && info.IsDir()
}

// IsRegular reports whether a name is that of a file which can be read more than once.
func (f Files) IsRegular(name string) bool {
	info, err := f.stat(name)
	return err == nil && info.Mode().IsRegular()
}

func (f Files) stat(name string) (fs.FileInfo, error) {
	if f.FS != nil {
		return fs.Stat(f.FS, name)
	}
	return os.Stat(name)
}

// ReadError describes a failure to read a file at p.
func (p Pos) ReadError(err error) error {
	switch {
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return p.Errorf("the compressed file is truncated; copy or write it again")
	case errors.Is(err, errDamaged):
		return p.Errorf("%w; copy or write it again", err)
	}
	return p.Errorf("cannot read it: %w", withoutPath(err))
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// progressReader reports how much of a file has been read, and stops when its
// context is done.
type progressReader struct {
	ctx        context.Context
	raw        io.Reader
	step       string
	read, size int64
}

func (w *progressReader) Read(p []byte) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := w.raw.Read(p)
	w.read += int64(n)
	progress.Report(w.ctx, w.step, min(float64(w.read)/float64(max(w.size, 1)), 1))
	return n, err
}
