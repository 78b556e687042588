package safetcl

import (
	"unsafe"

	"modernc.org/libc"
	tcl "modernc.org/tcl/lib"
)

// Flags from tcl.h and tclInt.h.
const (
	traceRenameAndDelete = tcl.TCL_TRACE_RENAME | tcl.TCL_TRACE_DELETE
	unwindFlags          = tcl.CANCELED | tcl.TCL_CANCEL_UNWIND
)

// machine wraps Tcl's C interface, in which every pointer is a uintptr to
// memory outside Go's heap. What lasts as long as the worker is never freed.
type machine struct {
	tls    *libc.TLS
	interp uintptr
}

func newMachine() machine {
	tls := libc.NewTLS()
	tcl.XTcl_SetPanicProc(tls, callback(onPanic))
	return machine{tls, tcl.XTcl_CreateInterp(tls)}
}

// at views C memory as a T.
func at[T any](address uintptr) *T { return *(**T)(unsafe.Pointer(&address)) }

// callback returns the C pointer for f, which must be a top-level function.
func callback[F any](f F) uintptr { return *(*uintptr)(unsafe.Pointer(&f)) }

func (m machine) state() *tcl.Interp { return at[tcl.Interp](m.interp) }

func (m machine) cString(s string) uintptr {
	p, err := libc.CString(s)
	if err != nil {
		die(err)
	}
	return p
}

func (m machine) newString(s string) uintptr {
	p := m.cString(s)
	defer libc.Xfree(m.tls, p)
	return tcl.XTcl_NewStringObj(m.tls, p, int32(len(s)))
}

func (m machine) retain(object uintptr) uintptr {
	at[tcl.Tcl_Obj](object).FrefCount++
	return object
}

func (m machine) text(object uintptr) string {
	bytes := tcl.XTcl_GetString(m.tls, object)
	return string(unsafe.Slice(at[byte](bytes), at[tcl.Tcl_Obj](object).Flength))
}

func (m machine) strings(objects uintptr, count int32) []string {
	texts := make([]string, count)
	for i, object := range unsafe.Slice(at[uintptr](objects), count) {
		texts[i] = m.text(object)
	}
	return texts
}

// fields returns the entries of a dictionary that nothing else holds, and frees it.
func (m machine) fields(dict uintptr) map[string]string {
	defer tcl.XTclFreeObj(m.tls, dict)
	const size = 16
	out := m.tls.Alloc(size)
	defer m.tls.Free(size)
	tcl.XTcl_ListObjGetElements(m.tls, 0, dict, out, out+8)
	texts := m.strings(*at[uintptr](out + 8), *at[int32](out))
	fields := map[string]string{}
	for i := 0; i+1 < len(texts); i += 2 {
		fields[texts[i]] = texts[i+1]
	}
	return fields
}

func (m machine) result() string { return m.text(tcl.XTcl_GetObjResult(m.tls, m.interp)) }

func (m machine) setResult(s string) {
	tcl.XTcl_ResetResult(m.tls, m.interp)
	tcl.XTcl_SetObjResult(m.tls, m.interp, m.newString(s))
}

func (m machine) inGlobalNamespace() bool {
	return tcl.XTcl_GetCurrentNamespace(m.tls, m.interp) == tcl.XTcl_GetGlobalNamespace(m.tls, m.interp)
}

// commandSize returns the length of the first command of a script, or of the
// whole script if that command is malformed.
func (m machine) commandSize(script uintptr, length int) int {
	const size = int(unsafe.Sizeof(tcl.Tcl_Parse{}))
	parse := m.tls.Alloc(size)
	defer m.tls.Free(size)
	if tcl.XTcl_ParseCommand(m.tls, 0, script, int32(length), 0, parse) != tcl.TCL_OK {
		return length
	}
	defer tcl.XTcl_FreeParse(m.tls, parse)
	parsed := at[tcl.Tcl_Parse](parse)
	return int(parsed.FcommandStart-script) + int(parsed.FcommandSize)
}

// evalAt evaluates text as source would at a line of a file, so that Tcl tracks
// the lines of the loops and procedures in it.
func (m machine) evalAt(text uintptr, length int, path uintptr, line int) int32 {
	state := m.state()
	state.FscriptFile = path
	state.FevalFlags |= tcl.TCL_EVAL_FILE
	return tcl.XTclEvalEx(m.tls, m.interp, text, int32(length), 0, int32(line), 0, text)
}

// startUnwinding makes the error about to be returned one that catch ignores.
func (m machine) startUnwinding() { m.state().Fflags |= unwindFlags }

func (m machine) stopUnwinding() { m.state().Fflags &^= unwindFlags }
