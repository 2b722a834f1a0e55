//go:build ignore

// This program writes the AVX2 kernels. portable.go says what each computes.
package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	vectorBytes = 32
	rowBytes    = 64
)

func main() {
	ConstraintExpr("!purego")
	head()
	radix4()
	last4()
	last2()
	multiply()
	exceeding()
	Generate()
}

// function starts a kernel. avo needs only the layout of its arguments, so
// rows and twiddles are bytes here and get their types in choose_amd64.go.
func function(name, signature string) {
	TEXT(name+"AVX2", NOSPLIT, signature)
}

func base(name string) reg.Register   { return Load(Param(name).Base(), GP64()) }
func length(name string) reg.Register { return Load(Param(name).Len(), GP64()) }

func finish() {
	VZEROUPPER()
	RET()
}

// vector is eight complex numbers, in registers or in memory.
type vector struct{ re, im Op }

func rowAt(m Mem) vector { return vector{m, m.Offset(vectorBytes)} }

func inRegister(x Op) Op {
	if !IsMem(x) {
		return x
	}
	r := YMM()
	VMOVUPS(x, r)
	return r
}

func (a vector) load() vector { return vector{inRegister(a.re), inRegister(a.im)} }

func (a vector) store(to vector) {
	VMOVUPS(a.re, to.re)
	VMOVUPS(a.im, to.im)
}

// apply returns a op b in a new register.
func apply(op func(...Op), a, b Op) Op {
	r := YMM()
	op(b, a, r)
	return r
}

func (a vector) plus(b vector) vector {
	a = a.load()
	return vector{apply(VADDPS, a.re, b.re), apply(VADDPS, a.im, b.im)}
}

func (a vector) minus(b vector) vector {
	a = a.load()
	return vector{apply(VSUBPS, a.re, b.re), apply(VSUBPS, a.im, b.im)}
}

func (a vector) times(b vector) vector {
	a = a.load()
	v := vector{apply(VMULPS, a.re, b.re), apply(VMULPS, a.re, b.im)}
	VFNMADD231PS(b.im, a.im, v.re)
	VFMADD231PS(b.re, a.im, v.im)
	return v
}

// butterfly returns a+b and a-b.
func butterfly(a, b vector) (sum, difference vector) {
	a, b = a.load(), b.load()
	return a.plus(b), a.minus(b)
}

// turnedButterfly returns a-jb and a+jb.
func turnedButterfly(a, b vector) (vector, vector) {
	return vector{apply(VADDPS, a.re, b.im), apply(VSUBPS, a.im, b.re)},
		vector{apply(VSUBPS, a.re, b.im), apply(VADDPS, a.im, b.re)}
}

// dft4 hands each point of the transform of x to emit as soon as it is known,
// which keeps the sixteen registers from running out.
func dft4(x [4]vector, emit func(k int, v vector)) {
	s, t := butterfly(x[0], x[2])
	u, v := butterfly(x[1], x[3])
	finish4(s, t, u, v, emit)
}

func finish4(s, t, u, v vector, emit func(k int, v vector)) {
	x0, x2 := butterfly(s, u)
	emit(0, x0)
	emit(2, x2)
	x1, x3 := turnedButterfly(t, v)
	emit(1, x1)
	emit(3, x3)
}

func broadcast(m Mem) Op {
	r := YMM()
	VBROADCASTSS(m, r)
	return r
}

var reversed = [4]int{0, 2, 1, 3}

func head() {
	rootHalf := ConstData("rootHalf", U32(math.Float32bits(math.Sqrt2/2)))
	function("head", "func(dst []byte, re, im []float32, twiddles []byte)")
	dst, re, im, twiddles, left := base("dst"), base("re"), base("im"), base("twiddles"), length("dst")
	scratch := GP64()
	LEAQ(AllocLocal(9*rowBytes).Offset(rowBytes-1), scratch)
	ANDQ(I8(-rowBytes), scratch)
	stride, stride3, reUpper, imUpper := GP64(), GP64(), GP64(), GP64()
	MOVQ(left, stride)
	SHLQ(U8(2), stride)
	LEAQ(Mem{Base: stride, Index: stride, Scale: 2}, stride3)
	LEAQ(Mem{Base: re, Index: stride, Scale: 4}, reUpper)
	LEAQ(Mem{Base: im, Index: stride, Scale: 4}, imUpper)
	eighth := func(re, im reg.Register, l int) vector {
		m := [4]Mem{{}, {Index: stride, Scale: 1}, {Index: stride, Scale: 2}, {Index: stride3, Scale: 1}}[l]
		a, b := m, m
		a.Base, b.Base = re, im
		return vector{a, b}
	}
	slot := func(q int) vector { return rowAt(Mem{Base: scratch, Disp: q * rowBytes}) }
	emit := func(q int, v vector) {
		if q > 0 {
			v = v.times(rowAt(Mem{Base: twiddles, Disp: (q - 1) * rowBytes}).load())
		}
		v.store(slot(q))
	}

	Label("group")
	var sums [4]vector
	for l := range sums {
		var difference vector
		sums[l], difference = butterfly(eighth(re, im, l), eighth(reUpper, imUpper, l))
		difference.store(slot(2*l + 1))
	}
	dft4(sums, func(k int, v vector) { emit(2*k, v) })

	// The odd points: the differences, turned by 0°, -45°, -90° and -135°.
	s, t := turnedButterfly(slot(1).load(), slot(5).load())
	u, v := turnedButterfly(slot(3).load(), slot(7).load())
	h := broadcast(rootHalf)
	turn45 := func(a vector) vector {
		return vector{apply(VMULPS, apply(VADDPS, a.re, a.im), h), apply(VMULPS, apply(VSUBPS, a.im, a.re), h)}
	}
	finish4(s, t, turn45(u), turn45(v), func(k int, v vector) { emit(2*k+1, v) })

	for part := range 2 {
		transpose(Mem{Base: dst, Disp: part * vectorBytes}, Mem{Base: scratch, Disp: part * vectorBytes})
	}
	for _, p := range []reg.Register{re, im, reUpper, imUpper} {
		ADDQ(U8(vectorBytes), p)
	}
	ADDQ(U32(8*rowBytes), dst)
	ADDQ(U32(7*rowBytes), twiddles)
	SUBQ(U8(8), left)
	JNZ(LabelRef("group"))
	finish()
}

// transpose turns an 8×8 block whose lines are a row apart.
func transpose(dst, src Mem) {
	for half := range 2 {
		var in [4]Op
		for i := range in {
			r := YMM()
			VBROADCASTF128(src.Offset(i*rowBytes+16*half), r)
			VINSERTF128(U8(1), src.Offset((i+4)*rowBytes+16*half), r, r)
			in[i] = r
		}
		for i, unpack := range []func(...Op){VUNPCKLPS, VUNPCKHPS} {
			a, b := apply(unpack, in[0], in[1]), apply(unpack, in[2], in[3])
			VMOVUPS(apply(VUNPCKLPD, a, b), dst.Offset((4*half+2*i)*rowBytes))
			VMOVUPS(apply(VUNPCKHPD, a, b), dst.Offset((4*half+2*i+1)*rowBytes))
		}
	}
}

func radix4() {
	function("radix4", "func(rows, twiddles []byte)")
	p, end, twiddles, count := base("rows"), length("rows"), base("twiddles"), length("twiddles")
	SHLQ(U8(6), end)
	ADDQ(p, end)
	stride, stride3, w, left := GP64(), GP64(), GP64(), GP64()
	MOVQ(count, stride)
	SHLQ(U8(6), stride)
	LEAQ(Mem{Base: stride, Index: stride, Scale: 2}, stride3)
	x := [4]vector{
		rowAt(Mem{Base: p}), rowAt(Mem{Base: p, Index: stride, Scale: 1}),
		rowAt(Mem{Base: p, Index: stride, Scale: 2}), rowAt(Mem{Base: p, Index: stride3, Scale: 1}),
	}
	Label("block")
	MOVQ(twiddles, w)
	MOVQ(count, left)
	Label("butterfly")
	dft4(x, func(k int, v vector) {
		if k > 0 {
			v = v.times(vector{broadcast(Mem{Base: w, Disp: 8*k - 8}), broadcast(Mem{Base: w, Disp: 8*k - 4})})
		}
		v.store(x[reversed[k]])
	})
	ADDQ(U8(rowBytes), p)
	ADDQ(U8(24), w)
	DECQ(left)
	JNZ(LabelRef("butterfly"))
	ADDQ(stride3, p)
	CMPQ(p, end)
	JB(LabelRef("block"))
	finish()
}

// lastPass runs body on each n neighbouring rows.
func lastPass(name string, n int, body func(x []vector)) {
	function(name, "func(rows []byte)")
	p, left := base("rows"), length("rows")
	x := make([]vector, n)
	for i := range x {
		x[i] = rowAt(Mem{Base: p, Disp: i * rowBytes})
	}
	Label("butterfly")
	body(x)
	ADDQ(U32(n*rowBytes), p)
	SUBQ(U8(n), left)
	JNZ(LabelRef("butterfly"))
	finish()
}

func last4() {
	lastPass("last4", 4, func(x []vector) {
		dft4([4]vector(x), func(k int, v vector) { v.store(x[reversed[k]]) })
	})
}

func last2() {
	lastPass("last2", 2, func(x []vector) {
		sum, difference := butterfly(x[0], x[1])
		sum.store(x[0])
		difference.store(x[1])
	})
}

// ordered returns rows[order[i]].
func ordered(rows, order, i reg.Register) vector {
	offset := GP64()
	MOVL(Mem{Base: order, Index: i, Scale: 4}, offset.As32())
	SHLQ(U8(6), offset)
	return rowAt(Mem{Base: rows, Index: offset, Scale: 1})
}

func zero() reg.GPVirtual {
	r := GP64()
	XORQ(r, r)
	return r
}

func multiply() {
	function("multiply", "func(re, im []float32, source []byte, order []int32, gains []byte)")
	re, im, source, order, gains, count := base("re"), base("im"), base("source"), base("order"), base("gains"), length("gains")
	i := zero()
	Label("row")
	ordered(source, order, i).times(rowAt(Mem{Base: gains}).load()).store(vector{Mem{Base: re}, Mem{Base: im}})
	ADDQ(U8(vectorBytes), re)
	ADDQ(U8(vectorBytes), im)
	ADDQ(U8(rowBytes), gains)
	INCQ(i)
	CMPQ(i, count)
	JB(LabelRef("row"))
	finish()
}

func exceeding() {
	magnitudeBits := ConstData("magnitudeBits", U32(math.MaxInt32))
	function("exceeding", "func(dst []int32, rows []byte, order []int32, level float32) int")
	dst, rows, order, count := base("dst"), base("rows"), base("order"), length("order")
	level, mask := YMM(), broadcast(magnitudeBits)
	VBROADCASTSS(Load(Param("level"), XMM()), level)
	i, found, over := zero(), zero(), YMM()
	Label("row")
	x := ordered(rows, order, i)
	const greater = 0x1e
	VCMPPS(U8(greater), level, apply(VMAXPS, apply(VANDPS, mask, x.re), apply(VANDPS, mask, x.im)), over)
	VTESTPS(over, over)
	JZ(LabelRef("next"))
	MOVL(i.As32(), Mem{Base: dst, Index: found, Scale: 4})
	INCQ(found)
	Label("next")
	INCQ(i)
	CMPQ(i, count)
	JB(LabelRef("row"))
	Store(found, ReturnIndex(0))
	finish()
}
