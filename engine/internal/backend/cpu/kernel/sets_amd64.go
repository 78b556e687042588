package kernel

import "golang.org/x/sys/cpu"

func vectorSets() (sets []*Set) {
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		set := avx512
		if !cpu.X86.HasAVX512VPOPCNTDQ { // Skylake and Cascade Lake
			set.RunLogic = avx2.RunLogic
		}
		sets = append(sets, &set)
	}
	if cpu.X86.HasAVX2 {
		sets = append(sets, &avx2)
	}
	return sets
}

var avx512 = Set{
	Name: "avx512",
	Single: Analytic{
		gatherSingleAVX512, storeSingle, ownTermsSingleAVX512, scatterSingleAVX2,
		unaryForwardSingleAVX512, unaryBackwardSingleAVX512, binaryForwardSingleAVX512, binaryBackwardSingleAVX512,
	},
	Paired: Analytic{
		gatherPairedAVX512, storePairedAVX512, ownTermsPairedAVX512, scatterPairedAVX2,
		unaryForwardPairedAVX512, unaryBackwardPairedAVX512, binaryForwardPairedAVX512, binaryBackwardPairedAVX512,
	},
	RunTape:  runTapeAVX512,
	Draw:     drawAVX512,
	RunLogic: runLogicAVX512,
	Slopes:   Slopes{applyWaveAVX512, sumEffectsAVX512, passSumsAVX512, momentsAVX512},
}

var avx2 = Set{
	Name: "avx2",
	Single: Analytic{
		gatherSingleAVX2, storeSingle, ownTermsSingleAVX2, scatterSingleAVX2,
		unaryForwardSingleAVX2, unaryBackwardSingleAVX2, binaryForwardSingleAVX2, binaryBackwardSingleAVX2,
	},
	Paired: Analytic{
		gatherPairedAVX2, storePairedAVX2, ownTermsPairedAVX2, scatterPairedAVX2,
		unaryForwardPairedAVX2, unaryBackwardPairedAVX2, binaryForwardPairedAVX2, binaryBackwardPairedAVX2,
	},
	RunTape:  runTapeAVX2,
	Draw:     draw,
	RunLogic: runLogicAVX2,
	Slopes:   Slopes{applyWaveAVX2, sumEffectsAVX2, passSumsAVX2, momentsAVX2},
}
