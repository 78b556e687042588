package load

import (
	"bytes"
	"context"
	"path/filepath"
	"slices"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/fileset"
	"diffpower/engine/internal/format/extract"
	"diffpower/engine/internal/input"
)

// open opens the design's files, and sorts them by format.
func (l *loader) open(ctx context.Context) error {
	if err := activity.CheckWindow(l.inputs.Window); err != nil {
		return err
	}
	if err := l.expand(ctx); err != nil {
		return err
	}
	for _, name := range l.inputs.Files {
		open := l.openFile
		if l.files.IsFolder(name) {
			open = l.openExtraction
		}
		if err := open(ctx, name); err != nil {
			return err
		}
	}
	if l.inputs.Activity == "" {
		return nil
	}
	if l.inputs.Activity == input.StdinName && slices.Contains(l.inputs.Files, input.StdinName) {
		return input.Pos{}.Errorf("standard input is named twice, but can hold only one file")
	}
	file, kind, err := openKind(ctx, input.Files{Stdin: l.inputs.Stdin, Opened: l.noteRead}, l.inputs.Activity)
	if err == nil {
		l.addActivity(file, kind)
	}
	return err
}

func (l *loader) expand(ctx context.Context) error {
	in := &l.inputs
	given := fileset.Set{Files: in.Files, Defines: in.Defines, IncludeDirs: in.IncludeDirs, Top: in.Top}
	set, err := fileset.Expand(ctx, l.files, in.FileLists, given, &l.warnings)
	in.FileLists = nil
	in.Files = set.Files
	in.Defines = set.Defines
	in.IncludeDirs = set.IncludeDirs
	in.Top = set.Top
	l.files.IncludeDirs = set.IncludeDirs
	return err
}

func openKind(ctx context.Context, files input.Files, name string) (*input.File, fileset.Kind, error) {
	file, err := files.Open(ctx, name)
	if err != nil {
		return nil, fileset.Unknown, err
	}
	kind, err := fileset.KindOf(file)
	if err != nil {
		file.Close()
		return nil, fileset.Unknown, err
	}
	return file, kind, nil
}

func (l *loader) openFile(ctx context.Context, name string) error {
	file, kind, err := openKind(ctx, l.files, name)
	if err != nil {
		return err
	}
	if kind == fileset.Table || kind == fileset.SAIF || kind == fileset.Dump {
		l.addActivity(file, kind)
		return nil
	}
	l.opened[kind] = append(l.opened[kind], file)
	if kind == fileset.Unknown {
		return fileset.UnknownKindError(file)
	}
	if kind == fileset.SDC {
		l.warnIfEmpty(file)
	}
	return nil
}

func (l *loader) warnIfEmpty(file *input.File) {
	if text, whole := file.Whole(); whole && len(text) == 0 {
		l.warnings.Addf(input.Pos{File: file.Name}, "the file is empty")
	}
}

func (l *loader) addActivity(file *input.File, kind fileset.Kind) {
	l.activity = append(l.activity, file)
	if kind == fileset.SAIF && l.inputs.Window != (activity.Window{}) {
		l.warnings.Addf(input.Pos{File: file.Name}, "a SAIF file holds only totals, so the window does not apply to it")
	}
}

// openExtraction notes an extraction folder, and opens its activity, if it has any.
func (l *loader) openExtraction(ctx context.Context, folder string) error {
	if l.folder != "" {
		return input.Pos{File: folder}.Errorf("only one extraction folder can be read, and %s is another", l.folder)
	}
	l.folder = folder
	name := filepath.Join(folder, extract.ActivityFile)
	if !l.files.Exists(name) {
		return nil
	}
	file, err := l.files.Open(ctx, name)
	if err != nil {
		return err
	}
	if text, whole := file.Whole(); whole && string(bytes.TrimSpace(text)) == "pin,sp,tr" {
		l.warnings.Addf(input.Pos{File: name}, "the tool gave no activity, so that of every startpoint is assumed")
		file.Close()
		return nil
	}
	l.addActivity(file, fileset.Table)
	return nil
}

func (l *loader) noteRead(name string) {
	l.readMu.Lock()
	defer l.readMu.Unlock()
	l.read = append(l.read, name)
}

func (l *loader) close() {
	for _, files := range l.opened {
		for _, file := range files {
			file.Close()
		}
	}
	for _, file := range l.activity {
		file.Close()
	}
}
