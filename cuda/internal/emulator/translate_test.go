package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWhatIsNotImplementedIsRefused(t *testing.T) {
	module := func(statement string) string {
		return ".visible .entry k(\n)\n{\n.reg .f32 %f<3>;\n.reg .b32 %r<3>;\n" + statement + "\n}\n"
	}
	_, err := translate(module("mul.rn.f32 %f1, %f2, %f2;"))
	require.NoError(t, err)
	for _, statement := range []string{
		"mul.f32 %f1, %f2, %f2;", "fma.rn.f32 %f1, %f2, %f2, %f2;", "add.ftz.f32 %f1, %f2, %f2;", "shfl.sync.down.b32 %r1, %r2, 1, 31, -1;",
		"ld.local.u32 %r1, [%r2];", "add.s32 %r1, %r2;", "mov.u32 %r1, %laneid;", ".local .b8 depot[16];",
	} {
		_, err := translate(module(statement))
		assert.ErrorContains(t, err, "6: cannot emulate", statement)
	}
}

func TestOnlyLiveRegistersAreSavedAtABarrier(t *testing.T) {
	// r1 is read again round the loop, r2 is written first, and r3 may not be.
	files, err := translate(`.visible .entry k(
		.reg .b32 %r<5>;
		.reg .pred %p<2>;
		$loop:
		add.s32 %r2, %r1, 1;
		bar.sync 0;
		mov.u32 %r2, 1;
		setp.eq.s32 %p1, %r2, 1;
		@%p1 mov.u32 %r3, 1;
		mov.u32 %r4, %r3;
		@%p1 bra $loop;
		}`)
	require.NoError(t, err)
	assert.Contains(t, files[0], "suspend1: saved[0] = reg_r1; saved[1] = reg_r3; *t->instructions")
}
