//! The shapes of the claims. A new capability gets its claims by new rows here.
//!
//! A shape is KeYmaera X text over the variables `x`, `y`, `z`, `t` and the constants `a`, `b`. A
//! capital letter is a hole that [`GRAMMAR`] fills, in the same way wherever it recurs in the shape.
//! A term or formula may be disguised only where it stands in round brackets.

/// The holes, and what may fill each. The first choice leads to no further choice of its own kind.
pub const GRAMMAR: &[(&str, &[&str])] = &[
    // Small positive integers, positive numbers, numbers of any size, and numbers of any sign.
    ("N", &["1", "2", "3", "5"]),
    ("PQ", &["N", "N", "N", "0.5", "2.25", "0.1", "(1/3)", "(2^(-2))", "(N^2)", "(10^-1)", "((-2)^2)"]),
    ("H", &["P", "0.001", "(10^(-3))", "(10^(-12))", "0.000000001", "1000000", "4294967296", "(10^30)", HUGE]),
    ("KJ", &["P", "(-P)", "0"]),
    // Linear terms, polynomials and terms with cases, all without `z` and `t`.
    ("V", &["x", "y", "a", "x", "y", "b"]),
    ("LM", &["V", "K", "(L + L)", "(L - L)", "(N*V)", "(-V)", "(V/N)", "(V*-N)", "(V - -P)"]),
    ("TU", &["V", "L", "(V*L)", "(T + L)", "(V^2)", "(V^0)", "(V^3)", "(-V^2)", "(L^2)"]),
    ("W", &["L", "abs(L)", "min(L, V)", "max(K, W)", "(abs(V) - L)"]),
    // Terms that no program changes.
    ("C", &["a", "K", "b", "(a*b)", "(a + K)", "(-a^2)"]),
    ("R", &["=", "!=", "<", "<=", ">", ">="]),
    ("FG", FORMULAS),
    // Programs that change only `z`.
    ("AB", PROGRAMS),
];

const HUGE: &str = "123456789012345678901234567890";

const FORMULAS: &[&str] = &[
    "(L R K)",
    "(V R L)",
    "(V R K)",
    "(W R K)",
    "(true)",
    "(false)",
    "(!F)",
    "(F & F)",
    "(F | F)",
    "(F -> F)",
    "(F <- F)",
    "(F <-> F)",
    "(V R K | V R K & !V R K)",
];

const PROGRAMS: &[&str] = &[
    "z := L;",
    "z := z + T;",
    "z := *;",
    "?F;",
    "A A",
    "{A ++ A}",
    "if (F) {A}",
    "if (F) {A} else {A}",
    "{z' = L}",
    "{z' = z & (z <= P)}",
    "{A}*",
];

/// True in every state, however the holes are filled.
pub const VALID: &[&str] = &[
    // Arithmetic.
    "(T^2 + P > 0)",
    "((T + U)*(T - U) = T^2 - U^2)",
    "(F | !F)",
    "(F & G) -> (G | F)",
    "(F <-> G) -> (!G <-> !F)",
    "(W + H > W)",
    // Terms for quantifiers, diamonds, and divisors that may be zero.
    "(L < M) -> (\\exists z (L < z & z < M))",
    "(a != 0) -> (\\exists z (a*z = T))",
    "(\\forall z (z > L -> z > M)) -> (L >= M)",
    "(<z := *; ?(z > L);>(z > M))",
    "(<z := L; ++ z := M;>(z >= L & z >= M))",
    "(a > 0) -> (<{z' = a}>(z >= C))",
    "(z >= 0) -> (<{z := z + 1;}*>(z >= 2))",
    "(F) -> [A](<t := *;>(F & t > z))",
    "(<A>(F)) -> (F)",
    "(x/a > 1 + P) -> (x/a > 1)",
    "(x = z) -> [{x' = (y/a), z' = (y/a)}](z >= x)",
    // More arithmetic.
    "(abs(L) >= L) & (min(L, M) <= max(M, L))",
    "(x != 0) -> (x^(-2) > 0)",
    "(x > 0) -> (x^(-1)*x = x^0)",
    "(x > 0) & (a > 0) -> (x/a > 0)",
    "(a != 0) -> (a*L/a = L)",
    "(1/(1 + x^2) <= 1)",
    "(2*x*y <= x^2 + y^2)",
    "(H + Q > H)",
    "(a = P) & (b = Q) -> (a*b = Q*P)",
    "(x > H) -> (x > 0)",
    // Quantifiers.
    "(\\exists z (z >= L))",
    "(\\forall z (z^2 + P > 0))",
    "(\\forall x (x > y)) -> F",
    "(\\forall x (\\exists x (x = C)))",
    "(\\forall x (\\exists y (y = x + C)))",
    "(x = K) -> (\\forall x (x^2 >= 0)) & (x = K)",
    "(\\exists x (x > P & y > x)) -> (y > 0)",
    "(\\forall x,y (x - y <= 0 | y < x))",
    "(\\forall z (\\forall t (z < x))) & (x < y) -> (a < y)",
    // Discrete programs.
    "[x := T;](x = x)",
    "[z := T; t := z - T;](t = 0)",
    "(x = a) & (y = b) -> [z := x; x := y; y := z;](x = b & y = a)",
    "[x := *; ?(x > P);](x > 0)",
    "[z := L; if (z < 0) {z := -z;}](z = abs(L))",
    "[if (F) {z := P;} else {z := Q;}](z > 0)",
    "[{z := P; ++ z := T^2;} ++ ?(z > 0);](z >= 0)",
    "F -> [A]F",
    "F -> [A][B](G | F)",
    "([?F;]G) <-> (F -> G)",
    "([x := x + 1;](x > K)) -> (x + 1 > K)",
    "([x := *;](x >= y)) -> (false)",
    "([z := L; ++ z := M;](z > 0)) -> (M > 0)",
    "[x := 1;](\\forall x [x := x^2;](x >= 0))",
    // Loops.
    "(x > 0) -> [{x := x + P;}*](x > 0)",
    "(x >= P) -> [{x := N*x; A}*@invariant((x >= P))](x > 0)",
    "(x = K) -> [{x := x + P; ++ ?F;}*@invariant((x >= old(x)))](x >= K)",
    "(x + y = a) -> [{z := *; x := x + z; y := y - z;}*](x + y = a)",
    "(x >= 0) -> [{{y := P; ++ y := 0;} {x' = y}}*@invariant((x >= 0))](x >= 0)",
    "(x <= P) -> [{t := 0; if (x + Q <= P) {y := 1;} else {y := 0;} {x' = y, t' = 1 & (t <= Q)}}*](x <= P)",
    "([{x := x + 1;}*](x > y)) -> (x > y)",
    // ODEs.
    "[{x' = T & F}]F",
    "(x >= K) -> [{x' = (P + T^2)}](x >= K)",
    "(x > 0) -> [{x' = (H*x)}](x > 0)",
    "(x > 0) -> [{x' = (T*x), y' = L}](x > 0)",
    "(x = 0) -> [{x' = (x^3 - C*x)}](x = 0)",
    "(x != 0) -> [{x' = (C*x) & F}](x != 0)",
    "(x^2 + y^2 = P) -> [{x' = (-C*y), y' = (C*x)}](x^2 + y^2 = P)",
    "(x^2 + y^2 <= P) -> [{x' = y, y' = (-x - Q*y)}@invariant((x^2 + y^2 <= P))](x^2 <= P)",
    "(x = 0 & y = 0) -> [{x' = (C*y), y' = (x + x*y)}](x = 0 & y = 0)",
    "(x = 0 & y = 0 & z = 0) -> [{x' = y, y' = z, z' = (K*x)}](x = 0)",
    "(x >= 0 & y >= 0) -> [{x' = (P*y), y' = x}](x >= 0 & y >= 0)",
    "(x >= 0 & y >= 0 & a >= 0) -> [{x' = y, y' = a}@invariant((y >= 0), (x >= old(x)))](x >= 0)",
    "(x <= 1) -> [{x' = (1 - x^2 - P*x^4)}](x <= 1)",
    "(x < P) -> [{x' = y, y' = (-x) & (x + y <= P/2)}](x < P)",
    "(x >= P | x <= -Q) -> [{x' = x}](x >= P | x <= -Q)",
    "(x > 0 | y > 0) -> [{x' = (y^2), y' = (x^2)}](x > 0 | y > 0)",
    "(x = K & t = 0) -> [{x' = C, t' = 1}](x = K + C*t)",
    "(x = 0 & y = 0 & t = 0) -> [{x' = y, y' = P, t' = 1 & (t <= Q)}](y <= P*Q)",
    "(a > 0 & x > 0) -> [{x' = (1/a)}](x > 0)",
    "(a = P & x >= 0) -> [{x' = (a^(-1))}](x >= 0)",
    "(x > 0) -> [{x' = (x/(1 + y^2)), y' = K}](x > 0)",
    "(y = a) -> [{x' = L, y' = 0}@invariant((y' = 0 -> y = old(y)))](y = a)",
    "(x >= 0) -> [{x' = P} {x' = (-x)}](x >= 0)",
    "(x > P) -> [{x' = x}](abs(x) > P)",
    "[{x' = K & (a > 0)}](\\exists y (y = x & a > 0))",
];

/// False in some state, however the holes are filled.
pub const FALSE: &[&str] = &[
    "(T^2 + P <= 0)",
    "(F & !F)",
    "(W > W + H)",
    "(z = W)",
    "(H > H + Q)",
    "(a = P) & (b = Q) -> (a*b = P*Q + 1)",
    "(a > 0) -> (a > H)",
    "(x^2 != 2)",
    "(a^3 = 3) -> (a < 1)",
    "(x > 0) -> (x^(-1) < P)",
    "(y != 0) -> (x/y >= 0)",
    "(max(x, y) = min(x, y))",
    "(\\forall z (z > L))",
    "(\\exists x (x >= K)) -> (x >= K)",
    "(x > 0) -> (\\forall x (x > 0))",
    "(\\exists z (z^2 + P < 0))",
    "[z := T;](z > T)",
    "(x > 0) -> [x := *;](x > 0)",
    "(\\exists z (a*z = P))",
    "(<z := x; ++ z := -x;>(z > 0))",
    "(x = 0) -> (<{x' = -P}>(x > 0))",
    "[z := P; ++ z := -Q;](z > 0)",
    "[if (x > K) {z := 1;} else {z := -1;}](z > 0)",
    "(x = 0) -> [{x := x + P;}*](x < 2*P)",
    "(x = 1) -> [{x := -x; y := L;}*@invariant((x > 0))](x > 0)",
    "(x >= 0) -> [{x' = (-P)}](x >= 0)",
    "(x <= K) -> [{x' = P & (x <= K + 1)}](x <= K)",
    "(x = 0) -> [{x' = a}](x = 0)",
    "(x^2 = 2) -> [{x' = P}](x^2 = 2)",
    "(x < K) -> [{x' = (1 + x^2)}](x < K)",
    "(x^2 + y^2 <= P) -> [{x' = x, y' = y}](x^2 + y^2 <= P)",
    "(x = 0 & y = 0) -> [{x' = y, y' = P}](x < Q)",
    "(x = 0) -> [t := 0; {x' = P, t' = 1 & (t <= 1)} ?(t = 1); x := x - P;](x > 0)",
    "(x > 0) -> [{x' = L}](x < 0)",
];

/// Their truth depends on the holes.
pub const OPEN: &[&str] = &[
    "F",
    "F -> G",
    "(T R U)",
    "(L R K) -> (W R M)",
    "F -> [x := L;]G",
    "[x := L; ++ y := M;]F",
    "F -> [if (G) {x := L;} else {y := *;}]F",
    "[z := L; ?F;](z R M)",
    "(x R K) -> [{x' = J}](x R K)",
    "(x >= K) -> [{x' = (J*x + P)}](x >= K)",
];
