//go:build !purego

// AVX2 twins of the loops in fft_kernels.go. Every count is a positive multiple of 8.

#include "textflag.h"

// (Y0 + i·Y1)·(Y2 + i·Y3) into Y0 and Y1. It overwrites Y4 and Y5.
#define COMPLEX_PRODUCT \
	VMULPS Y3, Y0, Y4 \
	VMULPS Y3, Y1, Y5 \
	VMULPS Y2, Y0, Y0 \
	VMULPS Y2, Y1, Y1 \
	VSUBPS Y5, Y0, Y0 \
	VADDPS Y4, Y1, Y1

// Step the index AX, and go round again while it is under CX.
#define NEXT(label) \
	ADDQ $8, AX \
	CMPQ AX, CX \
	JLT  label

TEXT ·dotVectors(SB), NOSPLIT, $0-28
	MOVQ   a+0(FP), SI
	MOVQ   b+8(FP), DI
	MOVQ   n+16(FP), CX
	XORQ   AX, AX
	VXORPS Y0, Y0, Y0

loop:
	VMOVUPS (SI)(AX*4), Y1
	VMULPS  (DI)(AX*4), Y1, Y1
	VADDPS  Y1, Y0, Y0
	NEXT(loop)
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VHADDPS      X0, X0, X0
	VHADDPS      X0, X0, X0
	VZEROUPPER
	MOVSS        X0, ret+24(FP)
	RET

TEXT ·squareVectors(SB), NOSPLIT, $0-32
	MOVQ power+0(FP), DI
	MOVQ re+8(FP), R8
	MOVQ im+16(FP), R9
	MOVQ n+24(FP), CX
	XORQ AX, AX

loop:
	VMOVUPS (R8)(AX*4), Y0
	VMOVUPS (R9)(AX*4), Y1
	VMULPS  Y0, Y0, Y0
	VMULPS  Y1, Y1, Y1
	VADDPS  Y1, Y0, Y0
	VMOVUPS Y0, (DI)(AX*4)
	NEXT(loop)
	VZEROUPPER
	RET

TEXT ·multiplyVectors(SB), NOSPLIT, $0-32
	MOVQ product+0(FP), DI
	MOVQ a+8(FP), R8
	MOVQ b+16(FP), R9
	MOVQ n+24(FP), CX
	XORQ AX, AX

loop:
	VMOVUPS (R8)(AX*4), Y0
	VMULPS  (R9)(AX*4), Y0, Y0
	VMOVUPS Y0, (DI)(AX*4)
	NEXT(loop)
	VZEROUPPER
	RET

TEXT ·deinterleaveVectors(SB), NOSPLIT, $0-32
	MOVQ even+0(FP), R8
	MOVQ odd+8(FP), R9
	MOVQ from+16(FP), SI
	MOVQ n+24(FP), CX
	XORQ AX, AX

loop:
	VMOVUPS (SI)(AX*8), Y0
	VMOVUPS 32(SI)(AX*8), Y1
	VSHUFPS $0x88, Y1, Y0, Y2
	VSHUFPS $0xdd, Y1, Y0, Y3
	VPERMPD $0xd8, Y2, Y2
	VPERMPD $0xd8, Y3, Y3
	VMOVUPS Y2, (R8)(AX*4)
	VMOVUPS Y3, (R9)(AX*4)
	NEXT(loop)
	VZEROUPPER
	RET

TEXT ·rotateVectors(SB), NOSPLIT, $0-40
	MOVQ re+0(FP), R8
	MOVQ im+8(FP), R9
	MOVQ rootRe+16(FP), R10
	MOVQ rootIm+24(FP), R11
	MOVQ n+32(FP), CX
	XORQ AX, AX

loop:
	VMOVUPS (R8)(AX*4), Y0
	VMOVUPS (R9)(AX*4), Y1
	VMOVUPS (R10)(AX*4), Y2
	VMOVUPS (R11)(AX*4), Y3
	COMPLEX_PRODUCT
	VMOVUPS Y0, (R8)(AX*4)
	VMOVUPS Y1, (R9)(AX*4)
	NEXT(loop)
	VZEROUPPER
	RET

TEXT ·butterflyVectors(SB), NOSPLIT, $0-64
	MOVQ  toRe+0(FP), R8
	MOVQ  toIm+8(FP), R9
	MOVQ  fromRe+16(FP), SI
	MOVQ  fromIm+24(FP), DI
	MOVQ  rootRe+32(FP), R10
	MOVQ  rootIm+40(FP), R11
	MOVQ  runs+48(FP), BX
	MOVQ  stride+56(FP), DX
	IMULQ DX, BX              // Half the length.
	LEAQ  (SI)(BX*4), R12
	LEAQ  (DI)(BX*4), R13
	XORQ  AX, AX

run:
	VBROADCASTSS (R10), Y2
	VBROADCASTSS (R11), Y3
	LEAQ         (AX)(DX*1), CX

loop:
	VMOVUPS (SI)(AX*4), Y6
	VMOVUPS (DI)(AX*4), Y7
	VMOVUPS (R12)(AX*4), Y8
	VMOVUPS (R13)(AX*4), Y9
	VSUBPS  Y8, Y6, Y0
	VSUBPS  Y9, Y7, Y1
	VADDPS  Y8, Y6, Y6
	VADDPS  Y9, Y7, Y7
	COMPLEX_PRODUCT
	VMOVUPS Y6, (R8)
	VMOVUPS Y7, (R9)
	VMOVUPS Y0, (R8)(DX*4)
	VMOVUPS Y1, (R9)(DX*4)
	ADDQ    $32, R8
	ADDQ    $32, R9
	NEXT(loop)
	LEAQ    (R8)(DX*4), R8
	LEAQ    (R9)(DX*4), R9
	ADDQ    $4, R10
	ADDQ    $4, R11
	CMPQ    AX, BX
	JLT     run
	VZEROUPPER
	RET

TEXT ·untangleVectors(SB), NOSPLIT, $0-56
	MOVQ         toRe+0(FP), R8
	MOVQ         toIm+8(FP), R9
	MOVQ         zRe+16(FP), SI
	MOVQ         zIm+24(FP), DI
	MOVQ         rootRe+32(FP), R10
	MOVQ         rootIm+40(FP), R11
	MOVQ         n+48(FP), CX
	LEAQ         -7(CX), BX              // The mirrored eight start here.
	MOVQ         $0x0001020304050607, AX
	VMOVQ        AX, X10
	VPMOVZXBD    X10, Y10                // The reversing permutation.
	MOVQ         $0x3f000000, AX
	VMOVQ        AX, X11
	VBROADCASTSS X11, Y11                // 0.5
	XORQ         AX, AX

loop:
	VMOVUPS (SI)(AX*4), Y6
	VMOVUPS (DI)(AX*4), Y7
	VPERMPS (SI)(BX*4), Y10, Y8
	VPERMPS (DI)(BX*4), Y10, Y9
	VMOVUPS (R10)(AX*4), Y2
	VMOVUPS (R11)(AX*4), Y3
	VSUBPS  Y8, Y6, Y0
	VADDPS  Y9, Y7, Y1
	VADDPS  Y8, Y6, Y6
	VSUBPS  Y9, Y7, Y7
	COMPLEX_PRODUCT
	VADDPS  Y1, Y6, Y6
	VSUBPS  Y0, Y7, Y7
	VMULPS  Y11, Y6, Y6
	VMULPS  Y11, Y7, Y7
	VMOVUPS Y6, (R8)(AX*4)
	VMOVUPS Y7, (R9)(AX*4)
	SUBQ    $8, BX
	NEXT(loop)
	VZEROUPPER
	RET
