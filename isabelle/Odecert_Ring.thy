section \<open>Polynomial identities\<close>

theory Odecert_Ring
  imports Complex_Main
begin

text \<open>
  Identities with long coefficients take most of the time of a proof, so they are proved by forward
  inferences of constant cost, without the simplifier. Denominators are cleared on the way down.
  Integers have the digits -8 to 7 in base 16, and polynomials are ordered lists of summands.
  A monomial is an ordered list of powers, and a power is a list that repeats one variable.
\<close>

definition digit :: "real \<Rightarrow> real \<Rightarrow> real"
  where "digit i x = i + 16 * x"

text \<open>An inference takes time for each constant of its rule, so a digit is one constant.\<close>

named_theorems digit_values "the digits other than 0 and 1"

definition [digit_values]: "digit_m8 = (- 8 :: real)"
definition [digit_values]: "digit_m7 = (- 7 :: real)"
definition [digit_values]: "digit_m6 = (- 6 :: real)"
definition [digit_values]: "digit_m5 = (- 5 :: real)"
definition [digit_values]: "digit_m4 = (- 4 :: real)"
definition [digit_values]: "digit_m3 = (- 3 :: real)"
definition [digit_values]: "digit_m2 = (- 2 :: real)"
definition [digit_values]: "digit_m1 = (- 1 :: real)"
definition [digit_values]: "digit_p2 = (2 :: real)"
definition [digit_values]: "digit_p3 = (3 :: real)"
definition [digit_values]: "digit_p4 = (4 :: real)"
definition [digit_values]: "digit_p5 = (5 :: real)"
definition [digit_values]: "digit_p6 = (6 :: real)"
definition [digit_values]: "digit_p7 = (7 :: real)"

definition summand :: "real \<Rightarrow> real \<Rightarrow> real \<Rightarrow> real"
  where "summand c m p = c * m + p"

context
  fixes a b c d e h i j k m n p q r s t u v w x y z :: real
begin

lemma add_rules:
  "0 + 0 + y = y"
  "0 + digit c 0 + y = z \<Longrightarrow> c + 0 + y = z"
  "c + y + x = z \<Longrightarrow> c + x + y = z"
  "c + x + y = digit 0 0 \<Longrightarrow> c + x + y = 0"
  "c + i + j = d + 16 * e \<Longrightarrow> e + x + y = z \<Longrightarrow> c + digit i x + digit j y = digit d z"
  "0 + x + 0 = x"
  by (simp_all add: digit_def)

lemma small_rules:
  "0 + i * 0 = 0"
  "c + i * 0 = digit c 0"
  "c + i * x = digit 0 0 \<Longrightarrow> c + i * x = 0"
  "c + i * j = d + 16 * e \<Longrightarrow> e + i * x = z \<Longrightarrow> c + i * digit j x = digit d z"
  by (simp_all add: digit_def algebra_simps)

lemma times_rules:
  "digit 1 0 * a = a"
  "0 + i * a = z \<Longrightarrow> digit i 0 * a = z"
  "a * x = z \<Longrightarrow> x * a = z"
  "digit i 0 * a = digit d u \<Longrightarrow> x * a = v \<Longrightarrow> 0 + u + v = z \<Longrightarrow> digit i x * a = digit d z"
  "x * digit 1 0 = x"
  "digit i (digit j 0) * a = digit d (digit e u) \<Longrightarrow> x * a = v \<Longrightarrow> 0 + u + v = z \<Longrightarrow>
    digit i (digit j x) * a = digit d (digit e z)"
  by (auto simp: digit_def algebra_simps)

lemma zero_rules:
  "0 + x + y = z \<Longrightarrow> 0 + digit 0 x + digit 0 y = digit 0 z"
  "x * y = z \<Longrightarrow> digit 0 x * y = digit 0 z"
  "x * y = z \<Longrightarrow> x * digit 0 y = digit 0 z"
  by (auto simp: digit_def algebra_simps)

lemma monomial_rules:
  "1 * n = n"
  "m * 1 = m"
  "m * n = k \<Longrightarrow> (x * m) * n = x * k"
  "m * n = k \<Longrightarrow> m * (x * n) = x * k"
  "x * y = z \<Longrightarrow> m * n = k \<Longrightarrow> (x * m) * (y * n) = z * k"
  by auto

lemma plus_rules:
  "0 + q = q"
  "p + 0 = p"
  "p + q = r \<Longrightarrow> summand c m p + q = summand c m r"
  "p + q = r \<Longrightarrow> p + summand c m q = summand c m r"
  "0 + c + d = 0 \<Longrightarrow> p + q = r \<Longrightarrow> summand c m p + summand d m q = r"
  "0 + c + d = e \<Longrightarrow> p + q = r \<Longrightarrow> summand c m p + summand d m q = summand e m r"
  by (auto simp: summand_def algebra_simps add_eq_0_iff)

lemma product_rules:
  "c * m * 0 = 0"
  "d * c = e \<Longrightarrow> m * n = k \<Longrightarrow> c * m * q = r \<Longrightarrow> c * m * summand d n q = summand e k r"
  "0 * q = 0"
  "c * m * q = r \<Longrightarrow> p * q = s \<Longrightarrow> r + s = t \<Longrightarrow> summand c m p * q = t"
  "0 + c + c = e \<Longrightarrow> c * m * summand c m 0 = h \<Longrightarrow> e * m * p = r \<Longrightarrow> p * p = s \<Longrightarrow> h + r = t \<Longrightarrow> t + s = u \<Longrightarrow>
    summand c m p * summand c m p = u"
  by (auto simp: summand_def algebra_simps)

lemma scaled_rules:
  "k * 0 = 0"
  "k * 1 = summand k 1 0"
  "k * x = summand k (x * 1 * 1) 0"
  "a + 0 = c \<Longrightarrow> c * k = d \<Longrightarrow> k * a = summand d 1 0"
  "0 + k + j = 0 \<Longrightarrow> j * a = p \<Longrightarrow> k * - a = p"
  "k * a = p \<Longrightarrow> k * b = q \<Longrightarrow> p + q = r \<Longrightarrow> k * (a + b) = r"
  "i * a = p \<Longrightarrow> j * b = q \<Longrightarrow> j * i = k \<Longrightarrow> p * q = r \<Longrightarrow> k * (a * b) = r"
  "j * a = p \<Longrightarrow> j * j = k \<Longrightarrow> p * p = r \<Longrightarrow> k * a\<^sup>2 = r"
  "d * a = p \<Longrightarrow> d * j = k \<Longrightarrow> j * 1 * p = q \<Longrightarrow> k * a = q"
  "a = b \<Longrightarrow> k * b = p \<Longrightarrow> k * a = p"
  "k * a = summand c m 0 \<Longrightarrow> digit 1 0 * b = summand (digit 1 0) n 0 \<Longrightarrow> m * n = r \<Longrightarrow> k * (a * b) = summand c r 0"
  by (auto simp: summand_def digit_def algebra_simps add_eq_0_iff power2_eq_square)

lemma stack_rules:
  "k * a = s \<Longrightarrow> k * b = p \<Longrightarrow> k * (a + b) = s + p"
  "k * a = s \<Longrightarrow> k * - b = p \<Longrightarrow> k * (a - b) = s + p"
  "t = s + p + q \<Longrightarrow> p + q = r \<Longrightarrow> t = s + r"
  "t = s \<Longrightarrow> s = r \<Longrightarrow> t = r"
  by (auto simp: algebra_simps)

lemma scaled_fraction: "j * a = p \<Longrightarrow> numeral l + 0 = c \<Longrightarrow> j * c = k \<Longrightarrow> k * (a / numeral l) = p"
  by auto

lemma scaled_inverse: "d * a = summand c 1 0 \<Longrightarrow> numeral l + 0 = c \<Longrightarrow> c * inverse a = summand d 1 0"
  by (cases "a = 0") (auto simp: summand_def field_simps)

lemma scaled_zero: "k * a = 0 \<Longrightarrow> numeral l + 0 = k \<Longrightarrow> a = 0"
  by auto

lemma unfold_rules:
  "a / b = a * inverse b"
  "a ^ 0 = 1"
  "a ^ 1 = a"
  "a ^ numeral Num.One = a"
  "a ^ numeral (Num.Bit0 l) = (a ^ numeral l)\<^sup>2"
  "a ^ numeral (Num.Bit1 l) = a * a ^ numeral (Num.Bit0 l)"
  by (simp_all only: divide_inverse power_0 power_one_right numeral_One
      power2_eq_square numeral_Bit0[of l] numeral_Bit1[of l] power_add mult.commute)

end

ML \<open>
signature ODECERT_RING =
sig
  val inference: thm -> cterm list -> thm list -> thm
  type form
  val form: cterm -> form
  val shared: form -> form
  val late: form -> form
  val odd_denominator: form -> int
  val sum_form: form -> form -> form
  val product_form: form -> form -> form
  val vanishes: form -> thm
  val equal: cterm -> cterm -> thm
end;

structure Odecert_Ring: ODECERT_RING =
struct

(*Applies a rule without unification. Its variables are read off the premises; the others are
  given, in alphabetical order.*)
fun inference (rule: thm) : cterm list -> thm list -> thm =
  let
    fun places (Var v) get = AList.default (op =) (v, get)
      | places (f $ a) get = places a (Thm.dest_arg o get) #> places f (Thm.dest_fun o get)
      | places _ _ = I;
    fun premise (i, prem) = places prem (fn prems => Thm.cprop_of (nth prems i));
    val read = fold_index premise (Thm.prems_of rule) [];
    val given =
      Term.add_vars (Thm.prop_of rule) [] |> filter_out (AList.defined (op =) read) |> sort_by (#1 o #1);
  in
    fn args => fn prems =>
      let val inst = Vars.make (map (fn (v, get) => (v, get prems)) read @ (given ~~ args))
      in Drule.implies_elim_list (Thm.instantiate (TVars.empty, inst) rule) prems end
  end;

fun rules (thms: thm list) : int -> cterm list -> thm list -> thm =
  let val all = Vector.fromList (map inference thms) in fn i => Vector.sub (all, i - 1) end;

val add_rule = rules @{thms add_rules};
val small_rule = rules @{thms small_rules};
val times_rule = rules @{thms times_rules};
val monomial_rule = rules @{thms monomial_rules};
val plus_rule = rules @{thms plus_rules};
val product_rule = rules @{thms product_rules};
val scaled_rule = rules @{thms scaled_rules};
val unfold_rule = rules @{thms unfold_rules};
val stack_rule = rules @{thms stack_rules};
val scaled_fraction = inference @{thm scaled_fraction};
val scaled_inverse = inference @{thm scaled_inverse};
val scaled_zero = inference @{thm scaled_zero};

val rhs: thm -> cterm = Thm.dest_arg o Thm.dest_arg o Thm.cprop_of;
val is_leaf: cterm -> bool = is_Const o Thm.term_of;
val certify: term -> cterm = Thm.cterm_of \<^context>;

val literals =
  map (Logic.dest_equals o Thm.prop_of o safe_mk_meta_eq) @{thms digit_values}
  |> map (fn (name, number) => (#2 (HOLogic.dest_number number), name));
fun literal (i: int) : term = the_default (HOLogic.mk_number \<^typ>\<open>real\<close> i) (AList.lookup (op =) literals i);


(* integers *)

fun carry (n: int) : int = (n + 8) div 16;
val digits = Vector.tabulate (16, fn i => certify (\<^Const>\<open>digit\<close> $ literal (i - 8)));
fun digit (i: int) : cterm -> cterm = Thm.apply (Vector.sub (digits, i + 8));

(*How often 2 divides a number other than zero.*)
fun twos (n: int) : int = IntInf.log2 (IntInf.andb (n, ~ n));

fun integer (n: int) : cterm =
  if n = 0 then \<^cterm>\<open>0 :: real\<close>
  else if n mod 16 = 0 then
    let val count = twos n div 4 in funpow count (digit 0) (integer (IntInf.~>> (n, Word.fromInt (4 * count)))) end
  else digit (n - 16 * carry n) (integer (carry n));
val one = integer 1;

(*The name of a digit ends in its sign and its size.*)
fun lowest (x: cterm) : int =
  (case Thm.term_of x of
    _ $ Const (name, _) $ _ =>
      let val last = Char.ord (String.sub (name, size name - 1)) - Char.ord #"0" in
        if last > 9 then (if name = \<^const_name>\<open>Groups.one\<close> then 1 else 0)
        else if String.sub (name, size name - 2) = #"m" then ~ last
        else last
      end
  | _ => 0);
fun value (x: cterm) : int = if is_leaf x then 0 else lowest x + 16 * value (Thm.dest_arg x);

(*The length of an integer, a power or a polynomial.*)
fun links (t: term) : int = (case t of _ $ rest => 1 + links rest | _ => 0);
val extent: cterm -> int = links o Thm.term_of;

(*Most long numbers are short ones times a power of two, so one inference skips a run of zeros.*)
val longest_run = 32;

fun zeros (x: cterm) : int =
  let
    fun count n (_ $ Const (\<^const_name>\<open>Groups.zero\<close>, _) $ rest) = if n < longest_run then count (n + 1) rest else n
      | count n _ = n;
  in count 0 (Thm.term_of x) end;

val skip: int -> cterm -> cterm = fn count => funpow count Thm.dest_arg;

fun repeated (rule: thm) : int -> cterm list -> thm list -> thm =
  rules (map (fn n => funpow (n - 1) (fn th => th RS rule) rule) (1 upto longest_run));
val [zeros_add, zeros_left, zeros_right] = map repeated @{thms zero_rules};

(*The facts share one derivation, which keeps each inference with them cheap.*)
fun table (tac: Proof.context -> tactic) (props: term list) : thm list =
  map (fn prop => Goal.prove \<^context> ["n", "x", "z"] [] prop (tac o #context) |> Thm.forall_intr_vars) props
  |> Conjunction.intr_balanced |> Thm.close_derivation \<^here> |> Conjunction.elim_balanced (length props)
  |> map (Thm.forall_elim_vars 0);

fun calculate (ctxt: Proof.context) : tactic =
  asm_full_simp_tac (fold Simplifier.add_simp @{thms digit_def digit_values} ctxt) 1;

(*The instances of a rule for each carry up to a bound and for any two digits.*)
fun column (rule: thm) (bound: int) (total: int -> int -> int -> int) (formula: term -> term -> term -> term) :
    int -> int -> int -> thm -> thm =
  let
    fun fact (c, (i, j)) =
      let val n = total c i j in
        \<^instantiate>\<open>a = \<open>formula (literal c) (literal i) (literal j)\<close>
          and d = \<open>literal (n - 16 * carry n)\<close> and e = \<open>literal (carry n)\<close>
          in prop \<open>a = d + 16 * e\<close> for a d e :: real\<close>
      end;
    val all =
      map_product pair (~ bound upto bound) (map_product pair (~8 upto 7) (~8 upto 7))
      |> map fact |> table calculate |> map (fn th => th RS rule) |> rules;
  in fn c => fn i => fn j => fn high => all (256 * (c + bound) + 16 * (i + 8) + j + 9) [] [high] end;

val add_column =
  column @{thm add_rules(5)} 1 (fn c => fn i => fn j => c + i + j)
    (fn c => fn i => fn j => \<^instantiate>\<open>c and i and j in term \<open>c + i + j\<close> for c i j :: real\<close>);

val small_column =
  column @{thm small_rules(4)} 4 (fn c => fn i => fn j => c + i * j)
    (fn c => fn i => fn j => \<^instantiate>\<open>c and i and j in term \<open>c + i * j\<close> for c i j :: real\<close>);

(*c + x + y = z, for a carry c*)
fun add (c: int) (x: cterm) (y: cterm) : thm =
  if is_leaf x then (if c = 0 then add_rule 1 [y] [] else add_rule 2 [] [add 0 (integer c) y])
  else if is_leaf y then (if c = 0 then add_rule 6 [x] [] else add_rule 3 [] [add c y x])
  else
    (case if c = 0 then Int.min (zeros x, zeros y) else 0 of
      0 =>
        let
          val (i, j) = (lowest x, lowest y);
          val high = add (carry (c + i + j)) (Thm.dest_arg x) (Thm.dest_arg y);
          val th = add_column c i j high;
        in if (c + i + j) mod 16 = 0 andalso is_leaf (rhs high) then add_rule 4 [] [th] else th end
    | count =>
        let val high = add 0 (skip count x) (skip count y) in
          if is_leaf (rhs high) then funpow count (fn th => add_rule 4 [] [zeros_add 1 [] [th]]) high
          else zeros_add count [] [high]
        end);

val small_literals = Vector.tabulate (16, fn i => certify (literal (i - 8)));
fun small_literal (i: int) : cterm = Vector.sub (small_literals, i + 8);

(*c + i * x = z, for a carry c and a digit i*)
fun small (c: int) (i: int) (x: cterm) : thm =
  if is_leaf x then (if c = 0 then small_rule 1 [small_literal i] [] else small_rule 2 (map small_literal [c, i]) [])
  else
    let
      val j = lowest x;
      val high = small (carry (c + i * j)) i (Thm.dest_arg x);
      val th = small_column c i j high;
    in if (c + i * j) mod 16 = 0 andalso is_leaf (rhs high) then small_rule 3 [] [th] else th end;

(*From this many uses of a factor it pays to keep its multiples by pairs of digits.*)
val many_uses = 60;

(*x * a = z, for about so many x. Neither factor is zero. The multiples of a by digits serve every x.*)
fun times_often (uses: int) (a: cterm) : cterm -> thm =
  (case zeros a of
    0 =>
      let
        val (known, width) = (Unsynchronized.ref Inttab.empty, extent a);
        fun multiple (i: int) : thm =
          (case Inttab.lookup (! known) i of
            SOME th => th
          | NONE => compute i |> tap (fn th => Unsynchronized.change known (Inttab.update (i, th))))
        and compute (i: int) : thm =
          if i = 1 then times_rule 1 [a] []
          else if carry i = 0 then times_rule 2 [] [small 0 i a]
          else joined 4 1 (multiple (i - 16 * carry i)) (multiple (carry i))
        and joined (rule: int) (shift: int) (low: thm) (high: thm) : thm =
          times_rule rule [] [low, high, add 0 (skip shift (rhs low)) (rhs high)];
        fun by (x: cterm) : thm =
          let val (count, rest) = (zeros x, Thm.dest_arg x) in
            if count > 0 then zeros_left count [] [by (skip count x)]
            else if is_leaf rest then multiple (lowest x)
            else if width <= 2 andalso extent x > width then times_rule 3 [] [times_often 1 x a]
            else if uses < many_uses orelse lowest rest = 0 then joined 4 1 (multiple (lowest x)) (by rest)
            else
              let val low = multiple (lowest x + 16 * lowest rest)
              in if is_leaf (Thm.dest_arg rest) then low else joined 6 2 low (by (Thm.dest_arg rest)) end
          end;
      in if a aconvc one then fn x => times_rule 5 [x] [] else by end
  | count => let val by = times_often uses (skip count a) in fn x => zeros_right count [] [by x] end);

val times: cterm -> cterm -> thm = times_often 1;

fun bits (count: int) (i: int) (n: term) : term =
  if count = 0 then n
  else (if i mod 2 = 0 then \<^Const>\<open>Num.Bit0\<close> else \<^Const>\<open>Num.Bit1\<close>) $ bits (count - 1) (i div 2) n;

val short_numerals =
  map_product (fn c => fn i =>
    \<^instantiate>\<open>n = \<open>HOLogic.mk_numeral i\<close> and c = \<open>literal c\<close> and z = \<open>Thm.term_of (integer (i + c))\<close>
      in prop \<open>numeral n + c = z\<close> for c z :: real\<close>) [0, 1] (1 upto 15)
  |> table calculate |> Vector.fromList;

val long_numerals =
  map_product (fn c => fn i =>
    \<^instantiate>\<open>m = \<open>bits 4 i (Free ("n", \<^typ>\<open>num\<close>))\<close> and n = \<open>Free ("n", \<^typ>\<open>num\<close>)\<close>
      and c = \<open>literal c\<close> and d = \<open>literal (i + c - 16 * carry (i + c))\<close> and e = \<open>literal (carry (i + c))\<close>
      and x = \<open>Free ("x", \<^typ>\<open>real\<close>)\<close> and z = \<open>Free ("z", \<^typ>\<open>real\<close>)\<close>
      in prop \<open>numeral n = x \<Longrightarrow> x + e = z \<Longrightarrow> numeral m + c = digit d z\<close> for c d e x z :: real\<close>) [0, 1] (0 upto 15)
  |> table (fn ctxt =>
    CONVERSION (Conv.concl_conv ~1 (HOLogic.Trueprop_conv (Conv.arg1_conv (Conv.arg1_conv
      (Simplifier.rewrite (put_simpset HOL_basic_ss ctxt |> fold Simplifier.add_simp @{thms numeral_Bit0 numeral_Bit1})))))) 1
    THEN asm_simp_tac (put_simpset HOL_basic_ss ctxt) 1 THEN eresolve_tac ctxt [thin_rl] 1 THEN calculate ctxt)
  |> map (fn th => @{thm refl} RS th);
val long_numeral = rules long_numerals;
val zeros_numeral = repeated (hd long_numerals);

(*numeral n + c = z, for the positive value n and a carry c*)
fun carried_numeral (c: int) (n: int) : thm =
  if n < 16 then Vector.sub (short_numerals, 15 * c + n - 1)
  else if c = 0 andalso n mod 16 = 0 then
    let val count = Int.min (twos n div 4, longest_run)
    in zeros_numeral count [] [carried_numeral 0 (IntInf.~>> (n, Word.fromInt (4 * count)))] end
  else long_numeral (16 * c + n mod 16 + 1) [] [carried_numeral (carry (n mod 16 + c)) (n div 16)];
val numeral: int -> thm = carried_numeral 0;


(* monomials and polynomials *)

fun variable_ord (Free (x, _), Free (y, _)) = fast_string_ord (x, y)
  | variable_ord (Free _, _) = LESS
  | variable_ord (_, Free _) = GREATER
  | variable_ord others = Term_Ord.fast_term_ord others;

(*By the variables of the first powers.*)
fun head_ord (_ $ (_ $ x $ _) $ _, _ $ (_ $ y $ _) $ _) = variable_ord (x, y)
  | head_ord (m, n) = raise TERM ("Not two monomials", [m, n]);

(*The lexicographic order, which products preserve.*)
fun monomial_ord (m as _ $ x $ m', n as _ $ y $ n') =
      (case head_ord (n, m) of
        EQUAL => (case int_ord (links x, links y) of EQUAL => monomial_ord (m', n') | order => order)
      | order => order)
  | monomial_ord (m, n) = bool_ord (is_Const n, is_Const m);

fun power (m: cterm) (n: cterm) : thm =
  if is_leaf m then monomial_rule 1 [n] [] else monomial_rule 3 [Thm.dest_arg1 m] [power (Thm.dest_arg m) n];

fun monomial (m: cterm) (n: cterm) : thm =
  if is_leaf m then monomial_rule 1 [n] []
  else if is_leaf n then monomial_rule 2 [m] []
  else
    let val ((x, m'), (y, n')) = apply2 Thm.dest_binop (m, n) in
      (case head_ord (Thm.term_of m, Thm.term_of n) of
        LESS => monomial_rule 3 [x] [monomial m' n]
      | GREATER => monomial_rule 4 [y] [monomial m n']
      | EQUAL =>
          monomial_rule 5 [] [if extent x <= extent y then power x y else times_rule 3 [] [power y x], monomial m' n'])
    end;

fun parts (p: cterm) : cterm * cterm * cterm =
  let val (c, m) = Thm.dest_binop (Thm.dest_fun p) in (c, m, Thm.dest_arg p) end;

fun plus (p: cterm) (q: cterm) : thm =
  if is_leaf p then plus_rule 1 [q] []
  else if is_leaf q then plus_rule 2 [p] []
  else
    let val ((c, m, p'), (d, n, q')) = apply2 parts (p, q) in
      (case monomial_ord (Thm.term_of m, Thm.term_of n) of
        LESS => plus_rule 3 [c, m] [plus p' q]
      | GREATER => plus_rule 4 [d, n] [plus p q']
      | EQUAL =>
          let val sum = add 0 c d
          in plus_rule (if is_leaf (rhs sum) then 5 else 6) [m] [sum, plus p' q'] end)
    end;

(*c * m * q = r*)
fun row (c: cterm) (m: cterm) (all: cterm) : thm =
  let
    val times_c = times_often (extent all) c;
    fun by (q: cterm) : thm =
      if is_leaf q then product_rule 1 [c, m] []
      else let val (d, n, q') = parts q in product_rule 2 [] [times_c d, monomial m n, by q'] end;
  in by all end;

fun rows (p: cterm) (q: cterm) : thm =
  if is_leaf p then product_rule 3 [q] []
  else
    let val (c, m, p') = parts p; val (first, rest) = (row c m q, rows p' q)
    in product_rule 4 [] [first, rest, plus (rhs first) (rhs rest)] end;

(*Each row is merged into the sum of the others, so there should be few.*)
fun product (p: cterm) (q: cterm) : thm = if extent p <= extent q then rows p q else times_rule 3 [] [rows q p];

fun square (p: cterm) : thm =
  if is_leaf p then product_rule 3 [p] []
  else
    let
      val (c, m, p') = parts p;
      val twice = add 0 c c;
      val (own, mixed) = (row c m (Thm.apply (Thm.dest_fun p) (integer 0)), row (rhs twice) m p');
      val (first, rest) = (plus (rhs own) (rhs mixed), square p');
    in product_rule 5 [] [twice, own, mixed, rest, first, plus (rhs first) (rhs rest)] end;


(* terms *)

(*From d * a = p to k * a = q.*)
fun rescale (d: int) (th: thm) (k: int) : thm =
  if k = d then th
  else
    let val j = integer (k div d)
    in scaled_rule 9 [] [th, times j (integer d), row j \<^cterm>\<open>1 :: real\<close> (rhs th)] end;

(*A denominator of a term a, and for each multiple k of it the theorem k * a = p.*)
type form = int * (int -> thm);

(*The same form, for a term that is needed more than once.*)
fun shared ((d, f): form) : form =
  let val own = Lazy.lazy (fn () => f d) in (d, fn k => rescale d (Lazy.force own) k) end;

(*The same form, but the odd part of a multiple is applied last, so that the numbers within stay short.*)
fun late ((d, f): form) : form =
  (d, fn k =>
    let val even = Int.sign k * IntInf.<< (d, Word.fromInt (twos (k div d))) in rescale even (f even) k end);

fun odd_denominator ((d, _): form) : int = IntInf.~>> (d, Word.fromInt (twos d));

fun negated_form ((d, f): form) : form =
  (d, fn k => scaled_rule 5 [] [add 0 (integer k) (integer (~ k)), f (~ k)]);

fun sum_form ((d, f): form) ((e, g): form) : form =
  (Integer.lcm d e, fn k => let val (p, q) = (f k, g k) in scaled_rule 6 [] [p, q, plus (rhs p) (rhs q)] end);

fun product_form ((d, f): form) ((e, g): form) : form =
  (d * e, fn k =>
    let val (p, q) = (f (k div e), g e) in
      if e = 1 andalso extent (rhs p) = 1 andalso extent (rhs q) = 1 andalso #1 (parts (rhs q)) aconvc one
      then scaled_rule 11 [] [p, q, monomial (#2 (parts (rhs p))) (#2 (parts (rhs q)))]
      else scaled_rule 7 [] [p, q, times (integer (k div e)) (integer e), product (rhs p) (rhs q)]
    end);

(*A long sum keeps a stack of polynomials, and merges those that stand for equally many summands.
  Each further summand comes with the rule that pushes it.*)
fun stacked_form ((d, f): form) (others: (int * form) list) : form =
  let
    fun is_stack (s: cterm) : bool = (case Thm.term_of s of \<^Const_>\<open>plus _ for _ _\<close> => true | _ => false);
    fun merge (th: thm) : thm =
      let val (s, q) = Thm.dest_binop (rhs th)
      in if is_stack s then stack_rule 3 [] [th, plus (Thm.dest_arg s) q] else stack_rule 4 [] [th, plus s q] end;
    fun finish (th: thm) : thm = if is_stack (rhs th) then finish (merge th) else th;
    fun push k (i, (rule, (_, g))) th = funpow (twos (i + 2)) merge (stack_rule rule [] [th, g k]);
  in (fold (Integer.lcm o #1 o #2) others d, fn k => finish (fold_index (push k) others (f k))) end;

fun form (whole: cterm) : form =
  let
    val powers = Unsynchronized.ref (Termtab.empty: form Termtab.table);
    fun remembered (a: cterm) : form =
      (case Termtab.lookup (! powers) (Thm.term_of a) of
        SOME known => known
      | NONE => shared (fresh a) |> tap (fn new => Unsynchronized.change powers (Termtab.update (Thm.term_of a, new))))
    and scaled (a: cterm) : form =
      (case Thm.term_of a of \<^Const_>\<open>power _ for \<open>Free _\<close> _\<close> => remembered a | _ => fresh a)
    and summands (a: cterm) (later: (int * form) list) : form =
      (case Thm.term_of a of
        \<^Const_>\<open>plus _ for _ _\<close> => summands (Thm.dest_arg1 a) ((1, scaled (Thm.dest_arg a)) :: later)
      | \<^Const_>\<open>minus _ for _ _\<close> => summands (Thm.dest_arg1 a) ((2, negated_form (scaled (Thm.dest_arg a))) :: later)
      | _ => stacked_form (scaled a) later)
    and fresh (a: cterm) : form =
      let
        fun atom () = (1, fn k => scaled_rule 3 [integer k, a] []);
        fun unfolded (rule: int) (args: cterm list) =
          let val eq = unfold_rule rule args []; val (d, f) = scaled (rhs eq)
          in (d, fn k => scaled_rule 10 [] [eq, f k]) end;
        fun halved () = [Thm.dest_arg1 a, funpow 3 Thm.dest_arg a];
      in
        (case Thm.term_of a of
          \<^Const_>\<open>Groups.zero _\<close> => (1, fn k => scaled_rule 1 [integer k] [])
        | \<^Const_>\<open>Groups.one _\<close> => (1, fn k => scaled_rule 2 [integer k] [])
        | \<^Const_>\<open>numeral _ for n\<close> =>
            (1, fn k =>
              let val th = numeral (HOLogic.dest_numeral n)
              in scaled_rule 4 [] [th, times (integer k) (rhs th)] end)
        | \<^Const_>\<open>uminus _ for _\<close> => negated_form (scaled (Thm.dest_arg a))
        | \<^Const_>\<open>plus _ for _ _\<close> => summands a []
        | \<^Const_>\<open>minus _ for _ _\<close> => summands a []
        | \<^Const_>\<open>times _ for _ _\<close> => product_form (scaled (Thm.dest_arg1 a)) (scaled (Thm.dest_arg a))
        | \<^Const_>\<open>divide _ for _ \<^Const_>\<open>numeral _ for n\<close>\<close> =>
            let val ((d, f), e) = (scaled (Thm.dest_arg1 a), HOLogic.dest_numeral n) in
              (d * e, fn k =>
                let val th = numeral e
                in scaled_fraction [] [f (k div e), th, times (rhs th) (integer (k div e))] end)
            end
        | \<^Const_>\<open>divide _ for _ _\<close> => unfolded 1 [Thm.dest_arg1 a, Thm.dest_arg a]
        | \<^Const_>\<open>power _ for _ n\<close> =>
            (case n of
              \<^Const_>\<open>Groups.zero _\<close> => unfolded 2 [Thm.dest_arg1 a]
            | \<^Const_>\<open>Groups.one _\<close> => unfolded 3 [Thm.dest_arg1 a]
            | _ $ \<^Const_>\<open>Num.One\<close> => unfolded 4 [Thm.dest_arg1 a]
            | _ $ \<^Const_>\<open>Num.Bit0 for \<^Const_>\<open>Num.One\<close>\<close> =>
                let val (d, f) = scaled (Thm.dest_arg1 a) in
                  (d * d, fn k =>
                    let val p = f d
                    in rescale (d * d) (scaled_rule 8 [] [p, times (integer d) (integer d), square (rhs p)]) k end)
                end
            | _ $ \<^Const_>\<open>Num.Bit0 for _\<close> => unfolded 5 (halved ())
            | _ $ \<^Const_>\<open>Num.Bit1 for _\<close> => unfolded 6 (halved ())
            | _ => atom ())
        | \<^Const_>\<open>inverse _ for _\<close> =>
            let val (d, f) = scaled (Thm.dest_arg a); val th = f d in
              (case try parts (rhs th) of
                SOME (c, m, rest) =>
                  if is_leaf m andalso is_leaf rest then
                    let val size = abs (value c); val th' = if value c > 0 then th else f (~ d)
                    in (size, rescale size (scaled_inverse [] [th', numeral size])) end
                  else atom ()
              | NONE => atom ())
            end
        | _ => atom ())
      end;
  in scaled whole end;

fun vanishes ((d, f): form) : thm =
  let val th = f d in
    if is_leaf (rhs th) then scaled_zero [] [th, numeral d]
    else error "A polynomial identity does not hold"
  end;

val difference = inference @{lemma \<open>a - b = 0 \<Longrightarrow> a = b\<close> for a b :: real by simp};
fun equal (a: cterm) (b: cterm) : thm =
  difference [] [vanishes (form (Thm.mk_binop \<^cterm>\<open>(-) :: real \<Rightarrow> _\<close> a b))];

end;
\<close>

end
