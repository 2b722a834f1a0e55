"""Writes crossbonded.cir. It shares no formula with the Go model: the metals use
SciPy's Bessel functions, the soil Pollaczek's integral, and the lines a ladder."""
import numpy as np
from scipy.integrate import quad
from scipy.special import ive, kve, kv

MU, EPS = 4e-7 * np.pi, 8.8541878e-12
CORE, INNER, OUTER, JACKET = 15e-3, 25e-3, 25.5e-3, 28e-3  # radii
SPACING, DEPTH, SOIL = 0.1, 1.0, 100.0  # flat formation
FREQUENCIES = [1e3, 10e3, 50e3, 100e3, 160e3, 240e3, 400e3, 600e3, 800e3, 1e6]
STEP = 2 / 7  # metres to a rung
C1 = 2 * np.pi * EPS * 2.3 / np.log(INNER / CORE)
C2 = 2 * np.pi * EPS * 2.5 / np.log(JACKET / OUTER)


def earth(w, x):
    m = np.sqrt(1j * w * MU / SOIL)
    u = lambda a: np.sqrt(a * a + m * m)
    term = lambda a: 2 * np.exp(-2 * DEPTH * u(a)) * np.cos(a * x) / (a + u(a))
    tail = quad(term, 0, 30, points=[abs(m), 10 * abs(m)], limit=500, complex_func=True)[0]
    return 1j * w * MU / (2 * np.pi) * (kv(0, m * x) - kv(0, m * np.hypot(x, 2 * DEPTH)) + tail)


def impedances(f):
    w = 2 * np.pi * f
    m = np.sqrt(1j * w * MU / 2.82e-8)
    core = 2.82e-8 * m * ive(0, m * CORE) / (2 * np.pi * CORE * ive(1, m * CORE))
    rho = 1.72e-8
    m = np.sqrt(1j * w * MU / rho)
    a, b = m * INNER, m * OUTER
    up, down = np.exp(b.real - a), np.exp(a.real - b)  # undo SciPy's scaling
    d = ive(1, b) * kve(1, a) * up - ive(1, a) * kve(1, b) * down
    inside = rho * m * (ive(0, a) * kve(1, b) * down + kve(0, a) * ive(1, b) * up) / (2 * np.pi * INNER * d)
    outside = rho * m * (ive(0, b) * kve(1, a) * up + kve(0, b) * ive(1, a) * down) / (2 * np.pi * OUTER * d)
    mutual = rho / (2 * np.pi * INNER * OUTER * d)
    gap = lambda r1, r2: 1j * w * MU * np.log(r2 / r1) / (2 * np.pi)
    z1, z2 = core + gap(CORE, INNER) + inside, outside + gap(OUTER, JACKET) + earth(w, JACKET)
    return dict(cc=z1 + z2 - 2 * mutual, cs=z2 - mutual, ss=z2, near=earth(w, SPACING), far=earth(w, 2 * SPACING))


def parameters(f):
    w, p = 2 * np.pi * f, {}
    for name, z in impedances(f).items():
        p["r" + name], p["l" + name] = z.real * STEP, z.imag / w * STEP
    p["rg1"], p["rg2"] = 2 / (w * C1 * 0.001 * STEP), 2 / (w * C2 * 0.001 * STEP)
    return {k: f"{v:.12g}" for k, v in p.items()}


def kind(i, j):
    if i % 3 != j % 3:
        return "near" if abs(i % 3 - j % 3) == 1 else "far"
    return "cs" if i != j else "cc" if i < 3 else "ss"


def nodes(name):
    return " ".join(f"{name}{i}" for i in range(6))


def repeat(name, part, count):
    ends = ["a"] + [f"m{k}_" for k in range(count - 1)] + ["b"]
    print(f".subckt {name} {nodes('a')} {nodes('b')}")
    for k in range(count):
        print(f"X{k} {nodes(ends[k])} {nodes(ends[k + 1])} {part}")
    print(".ends")


print("""* Written by crossbonded.py. 50 m, a cross-bond with single-core leads, 60 m, one with
* coaxial leads, 40 m, an earthed joint, 30 m and 20 ohm on each phase. Nodes 0-2 are cores, 3-5 sheaths.
* Columns: frequency, then real and imaginary core-to-sheath volts on three phases at A and at B.""")
print(".param " + " ".join(f"{k}={v}" for k, v in parameters(1e3).items()))
print(f".subckt rung {nodes('a')} {nodes('b')}")
for i in range(6):
    print(f"L{i} a{i} x{i} {{l{kind(i, i)}}}")
    print(f"B{i} x{i} b{i} V=" + "+".join(f"{{r{kind(i, j)}}}*i(L{j})" for j in range(6)))
    for j in range(i):
        print(f"K{i}{j} L{i} L{j} {{l{kind(i, j)}/sqrt(l{kind(i, i)}*l{kind(j, j)})}}")
for e in "ab":
    for i in range(3):
        print(f"Ci{e}{i} {e}{i} {e}{i + 3} {C1 * STEP / 2:.9g}\nRi{e}{i} {e}{i} {e}{i + 3} {{rg1}}")
        print(f"Cj{e}{i} {e}{i + 3} 0 {C2 * STEP / 2:.9g}\nRj{e}{i} {e}{i + 3} 0 {{rg2}}")
print(".ends")
repeat("m2", "rung", round(2 / STEP))
repeat("m10", "m2", 5)
for length in (30, 40, 50, 60):
    repeat(f"m{length}", "m10", length // 10)
print(f"""X1 a0 a1 a2 ea ea ea {nodes('p')} m50
X2 {nodes('q')} {nodes('r')} m60
X3 {nodes('s')} t0 t1 t2 et et et m40
X4 u0 u1 u2 et et et b0 b1 b2 eb eb eb m30
Rea ea 0 5
Ret et 0 10
Reb eb 0 5
I1 ea a0 AC 1""")
for i in range(3):
    following, previous = (i + 1) % 3, (i + 2) % 3
    print(f"""Lp{i} p{i} q{i} 50n
Lr{i} r{i} s{i} 50n
Lt{i} t{i} u{i} 50n
Llink{i} p{i + 3} link{i} 10u
Rlink{i} link{i} q{following + 3} 1m
Tlead{i} r{i + 3} s{i + 3} box{i} box{previous} z0=30 td={8 / 190e6:.9g}
Lout{i} s{i + 3} out{i} 8u
Rout{i} out{i} box{previous} 0.8m
Rload{i} b{i} eb 20""")
print(".options noopac\n.control\nset appendwrite\nset wr_singlescale")
for f in FREQUENCIES:
    for k, v in parameters(f).items():
        print(f"alterparam {k}={v}")
    print(f"reset\nac lin 1 {f:g} {f:g}\nwrdata crossbonded.txt v(a0,ea) v(a1,ea) v(a2,ea) v(b0,eb) v(b1,eb) v(b2,eb)")
print("quit\n.endc\n.end")
