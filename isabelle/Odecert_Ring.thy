section \<open>Polynomial identities\<close>

theory Odecert_Ring
  imports Complex_Main
begin

text \<open>
  Identities with long coefficients take most of the time of a proof, so they are proved by forward
  inferences of constant cost, without the simplifier. Denominators are cleared on the way down.
  Integers have the digits -8 to 7 in base 16, and polynomials are ordered lists of summands.
\<close>

definition digit :: "real \<Rightarrow> real \<Rightarrow> real"
  where "digit i x = i + 16 * x"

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
  by (simp_all add: digit_def)

lemma times_rules:
  "x * digit 1 0 = x"
  "digit 0 0 * a = 0"
  "digit 1 0 * a = a"
  "0 + a + z = 0 \<Longrightarrow> digit (- 1) 0 * a = z"
  "x * a = u \<Longrightarrow> y * a = v \<Longrightarrow> 0 + x + y = w \<Longrightarrow> 0 + u + v = z \<Longrightarrow> w * a = z"
  "digit i 0 * a = u \<Longrightarrow> x * a = v \<Longrightarrow> 0 + u + digit 0 v = z \<Longrightarrow> digit i x * a = z"
  by (auto simp: digit_def algebra_simps)

lemma monomial_rules:
  "1 * n = n"
  "m * 1 = m"
  "m * n = k \<Longrightarrow> (x * m) * n = x * k"
  "m * n = k \<Longrightarrow> m * (x * n) = x * k"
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
  "k * x = summand k (x * 1) 0"
  "a = c \<Longrightarrow> c * k = d \<Longrightarrow> k * a = summand d 1 0"
  "0 + k + j = 0 \<Longrightarrow> j * a = p \<Longrightarrow> k * - a = p"
  "k * a = p \<Longrightarrow> k * b = q \<Longrightarrow> p + q = r \<Longrightarrow> k * (a + b) = r"
  "i * a = p \<Longrightarrow> j * b = q \<Longrightarrow> j * i = k \<Longrightarrow> p * q = r \<Longrightarrow> k * (a * b) = r"
  "j * a = p \<Longrightarrow> j * j = k \<Longrightarrow> p * p = r \<Longrightarrow> k * a\<^sup>2 = r"
  "d * a = p \<Longrightarrow> d * j = k \<Longrightarrow> j * 1 * p = q \<Longrightarrow> k * a = q"
  "a = b \<Longrightarrow> k * b = p \<Longrightarrow> k * a = p"
  by (auto simp: summand_def algebra_simps add_eq_0_iff power2_eq_square)

lemma scaled_inverse: "d * a = summand c 1 0 \<Longrightarrow> numeral l = c \<Longrightarrow> c * inverse a = summand d 1 0"
  by (cases "a = 0") (auto simp: summand_def field_simps)

lemma scaled_zero: "k * a = 0 \<Longrightarrow> numeral l = k \<Longrightarrow> a = 0"
  by auto

lemma unfold_rules:
  "a - b = a + - b"
  "a / b = a * inverse b"
  "a ^ 0 = 1"
  "a ^ 1 = a"
  "a ^ numeral Num.One = a"
  "a ^ numeral (Num.Bit0 l) = (a ^ numeral l)\<^sup>2"
  "a ^ numeral (Num.Bit1 l) = a * a ^ numeral (Num.Bit0 l)"
  by (simp_all only: diff_conv_add_uminus divide_inverse power_0 power_one_right numeral_One
      power2_eq_square numeral_Bit0[of l] numeral_Bit1[of l] power_add mult.commute)

end

ML \<open>
signature ODECERT_RING =
sig
  val inference: thm -> cterm list -> thm list -> thm
  val vanishes: cterm -> thm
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
val times_rule = rules @{thms times_rules};
val monomial_rule = rules @{thms monomial_rules};
val plus_rule = rules @{thms plus_rules};
val product_rule = rules @{thms product_rules};
val scaled_rule = rules @{thms scaled_rules};
val unfold_rule = rules @{thms unfold_rules};
val scaled_inverse = inference @{thm scaled_inverse};
val scaled_zero = inference @{thm scaled_zero};

val rhs: thm -> cterm = Thm.dest_arg o Thm.dest_arg o Thm.cprop_of;
val is_leaf: cterm -> bool = is_Const o Thm.term_of;
val certify: term -> cterm = Thm.cterm_of \<^context>;
val literal: int -> term = HOLogic.mk_number \<^typ>\<open>real\<close>;


(* integers *)

fun carry (n: int) : int = (n + 8) div 16;
val digits = Vector.tabulate (16, fn i => certify (\<^Const>\<open>digit\<close> $ literal (i - 8)));
fun digit (i: int) : cterm -> cterm = Thm.apply (Vector.sub (digits, i + 8));
fun integer (n: int) : cterm =
  if n = 0 then \<^cterm>\<open>0 :: real\<close> else digit (n - 16 * carry n) (integer (carry n));

fun lowest (x: cterm) : int = (case Thm.term_of x of _ $ i $ _ => #2 (HOLogic.dest_number i) | _ => 0);
fun value (x: cterm) : int = if is_leaf x then 0 else lowest x + 16 * value (Thm.dest_arg x);

(*The facts share one derivation, which keeps each inference with them cheap.*)
fun table (tac: Proof.context -> tactic) (props: term list) : thm list =
  map (fn prop => Goal.prove \<^context> ["n", "x", "z"] [] prop (tac o #context) |> Thm.forall_intr_vars) props
  |> Conjunction.intr_balanced |> Thm.close_derivation \<^here> |> Conjunction.elim_balanced (length props)
  |> map (Thm.forall_elim_vars 0);

fun calculate (ctxt: Proof.context) : tactic = asm_full_simp_tac (Simplifier.add_simp @{thm digit_def} ctxt) 1;

val sums =
  map_product pair (~1 upto 1) (map_product pair (~8 upto 7) (~8 upto 7))
  |> map (fn (c, (i, j)) =>
    \<^instantiate>\<open>c = \<open>literal c\<close> and i = \<open>literal i\<close> and j = \<open>literal j\<close>
      and d = \<open>literal (c + i + j - 16 * carry (c + i + j))\<close> and e = \<open>literal (carry (c + i + j))\<close>
      in prop \<open>c + i + j = d + 16 * e\<close> for c i j d e :: real\<close>)
  |> table calculate |> map (fn th => th RS @{thm add_rules(5)}) |> rules;

(*c + x + y = z, for a carry c*)
fun add (c: int) (x: cterm) (y: cterm) : thm =
  if is_leaf x then (if c = 0 then add_rule 1 [y] [] else add_rule 2 [] [add 0 (integer c) y])
  else if is_leaf y then add_rule 3 [] [add c y x]
  else
    let
      val (i, j) = (lowest x, lowest y);
      val high = add (carry (c + i + j)) (Thm.dest_arg x) (Thm.dest_arg y);
      val th = sums (256 * (c + 1) + 16 * (i + 8) + j + 9) [] [high];
    in if (c + i + j) mod 16 = 0 andalso is_leaf (rhs high) then add_rule 4 [] [th] else th end;

(*x * a = z, for x and a other than zero. The multiples of a by digits serve every x.*)
fun times (a: cterm) : cterm -> thm =
  if lowest a = 1 andalso is_leaf (Thm.dest_arg a) then fn x => times_rule 1 [x] []
  else
    let
      val known = Unsynchronized.ref Inttab.empty;
      fun multiple (i: int) : thm =
        (case Inttab.lookup (! known) i of
          SOME th => th
        | NONE => compute i |> tap (fn th => Unsynchronized.change known (Inttab.update (i, th))))
      and compute 0 = times_rule 2 [a] []
        | compute 1 = times_rule 3 [a] []
        | compute ~1 = times_rule 4 [] [add 0 a (integer (~ (value a)))]
        | compute i =
            let val (j, k) = (i div 2, i - i div 2); val (u, v) = (multiple j, multiple k)
            in times_rule 5 [] [u, v, add 0 (integer j) (integer k), add 0 (rhs u) (rhs v)] end;
      fun by (x: cterm) : thm =
        if is_leaf (Thm.dest_arg x) then multiple (lowest x)
        else
          let val (low, high) = (multiple (lowest x), by (Thm.dest_arg x))
          in times_rule 6 [] [low, high, add 0 (rhs low) (digit 0 (rhs high))] end;
    in by end;

fun bits (count: int) (i: int) (n: term) : term =
  if count = 0 then n
  else (if i mod 2 = 0 then \<^Const>\<open>Num.Bit0\<close> else \<^Const>\<open>Num.Bit1\<close>) $ bits (count - 1) (i div 2) n;

val short_numerals =
  map (fn i =>
    \<^instantiate>\<open>n = \<open>HOLogic.mk_numeral i\<close> and z = \<open>Thm.term_of (integer i)\<close>
      in prop \<open>numeral n = z\<close> for z :: real\<close>) (1 upto 15)
  |> table calculate |> Vector.fromList;

val long_numerals =
  map (fn i =>
    \<^instantiate>\<open>m = \<open>bits 4 i (Free ("n", \<^typ>\<open>num\<close>))\<close> and n = \<open>Free ("n", \<^typ>\<open>num\<close>)\<close>
      and i = \<open>Thm.term_of (integer i)\<close> and x = \<open>Free ("x", \<^typ>\<open>real\<close>)\<close> and z = \<open>Free ("z", \<^typ>\<open>real\<close>)\<close>
      in prop \<open>numeral n = x \<Longrightarrow> 0 + i + digit 0 x = z \<Longrightarrow> numeral m = z\<close> for i x z :: real\<close>) (0 upto 15)
  |> table (fn ctxt =>
    asm_full_simp_tac (put_simpset HOL_basic_ss ctxt |> fold Simplifier.add_simp @{thms numeral_Bit0 numeral_Bit1}) 1
    THEN eresolve_tac ctxt [thin_rl] 1 THEN calculate ctxt)
  |> rules;

(*numeral n = z, for the positive value n*)
fun numeral (n: int) : thm =
  if n < 16 then Vector.sub (short_numerals, n - 1)
  else
    let val high = numeral (n div 16)
    in long_numerals (n mod 16 + 1) [] [high, add 0 (integer (n mod 16)) (digit 0 (rhs high))] end;


(* monomials and polynomials *)

fun factors (monomial: term) : term list = (case monomial of _ $ x $ m => x :: factors m | _ => []);
val monomial_ord: cterm ord = list_ord (Term_Ord.term_ord o swap) o apply2 (factors o Thm.term_of);

fun monomial (m: cterm) (n: cterm) : thm =
  if is_leaf m then monomial_rule 1 [n] []
  else if is_leaf n then monomial_rule 2 [m] []
  else
    let val ((x, m'), (y, n')) = apply2 Thm.dest_binop (m, n) in
      if is_greater (Term_Ord.term_ord (apply2 Thm.term_of (x, y)))
      then monomial_rule 4 [y] [monomial m n']
      else monomial_rule 3 [x] [monomial m' n]
    end;

fun parts (p: cterm) : cterm * cterm * cterm =
  let val (c, m) = Thm.dest_binop (Thm.dest_fun p) in (c, m, Thm.dest_arg p) end;

fun plus (p: cterm) (q: cterm) : thm =
  if is_leaf p then plus_rule 1 [q] []
  else if is_leaf q then plus_rule 2 [p] []
  else
    let val ((c, m, p'), (d, n, q')) = apply2 parts (p, q) in
      (case monomial_ord (m, n) of
        LESS => plus_rule 3 [c, m] [plus p' q]
      | GREATER => plus_rule 4 [d, n] [plus p q']
      | EQUAL =>
          let val sum = add 0 c d
          in plus_rule (if is_leaf (rhs sum) then 5 else 6) [m] [sum, plus p' q'] end)
    end;

(*c * m * q = r*)
fun row (c: cterm) (m: cterm) : cterm -> thm =
  let
    val times_c = times c;
    fun by (q: cterm) : thm =
      if is_leaf q then product_rule 1 [c, m] []
      else let val (d, n, q') = parts q in product_rule 2 [] [times_c d, monomial m n, by q'] end;
  in by end;

fun product (p: cterm) (q: cterm) : thm =
  if is_leaf p then product_rule 3 [q] []
  else
    let val (c, m, p') = parts p; val (first, rest) = (row c m q, product p' q)
    in product_rule 4 [] [first, rest, plus (rhs first) (rhs rest)] end;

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

(*A denominator of the term a, and for each multiple k of it the theorem k * a = p.*)
fun scaled (a: cterm) : int * (int -> thm) =
  let
    fun atom () = (1, fn k => scaled_rule 3 [integer k, a] []);
    fun unfolded (rule: int) (args: cterm list) =
      let val eq = unfold_rule rule args []; val (d, f) = scaled (rhs eq)
      in (d, fn k => scaled_rule 10 [] [eq, f k]) end;
    fun operands () = [Thm.dest_arg1 a, Thm.dest_arg a];
    fun halved () = [Thm.dest_arg1 a, funpow 3 Thm.dest_arg a];
  in
    (case Thm.term_of a of
      \<^Const_>\<open>Groups.zero _\<close> => (1, fn k => scaled_rule 1 [integer k] [])
    | \<^Const_>\<open>Groups.one _\<close> => (1, fn k => scaled_rule 2 [integer k] [])
    | \<^Const_>\<open>numeral _ for n\<close> =>
        (1, fn k =>
          let val th = numeral (HOLogic.dest_numeral n)
          in scaled_rule 4 [] [th, times (integer k) (rhs th)] end)
    | \<^Const_>\<open>uminus _ for _\<close> =>
        let val (d, f) = scaled (Thm.dest_arg a)
        in (d, fn k => scaled_rule 5 [] [add 0 (integer k) (integer (~ k)), f (~ k)]) end
    | \<^Const_>\<open>plus _ for _ _\<close> =>
        let val ((d, f), (e, g)) = apply2 scaled (Thm.dest_binop a) in
          (Integer.lcm d e, fn k =>
            let val (p, q) = (f k, g k) in scaled_rule 6 [] [p, q, plus (rhs p) (rhs q)] end)
        end
    | \<^Const_>\<open>times _ for _ _\<close> =>
        let val ((d, f), (e, g)) = apply2 scaled (Thm.dest_binop a) in
          (d * e, fn k =>
            let val (p, q) = (f (k div e), g e)
            in scaled_rule 7 [] [p, q, times (integer (k div e)) (integer e), product (rhs p) (rhs q)] end)
        end
    | \<^Const_>\<open>minus _ for _ _\<close> => unfolded 1 (operands ())
    | \<^Const_>\<open>divide _ for _ _\<close> => unfolded 2 (operands ())
    | \<^Const_>\<open>power _ for _ n\<close> =>
        (case n of
          \<^Const_>\<open>Groups.zero _\<close> => unfolded 3 [Thm.dest_arg1 a]
        | \<^Const_>\<open>Groups.one _\<close> => unfolded 4 [Thm.dest_arg1 a]
        | _ $ \<^Const_>\<open>Num.One\<close> => unfolded 5 [Thm.dest_arg1 a]
        | _ $ \<^Const_>\<open>Num.Bit0 for \<^Const_>\<open>Num.One\<close>\<close> =>
            let val (d, f) = scaled (Thm.dest_arg1 a) in
              (d * d, fn k =>
                let val p = f d
                in rescale (d * d) (scaled_rule 8 [] [p, times (integer d) (integer d), square (rhs p)]) k end)
            end
        | _ $ \<^Const_>\<open>Num.Bit0 for _\<close> => unfolded 6 (halved ())
        | _ $ \<^Const_>\<open>Num.Bit1 for _\<close> => unfolded 7 (halved ())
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

fun vanishes (a: cterm) : thm =
  let val (d, f) = scaled a; val th = f d in
    if is_leaf (rhs th) then scaled_zero [] [th, numeral d]
    else error "A polynomial identity does not hold"
  end;

val difference = inference @{lemma \<open>a - b = 0 \<Longrightarrow> a = b\<close> for a b :: real by simp};
fun equal (a: cterm) (b: cterm) : thm =
  difference [] [vanishes (Thm.mk_binop \<^cterm>\<open>(-) :: real \<Rightarrow> _\<close> a b)];

end;
\<close>

end
