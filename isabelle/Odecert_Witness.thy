section \<open>Witnesses of real arithmetic\<close>

theory Odecert_Witness
  imports Odecert_Programs Odecert_Reader Odecert_Ring
begin

subsection \<open>Negation normal form\<close>

definition is_zero :: "real \<Rightarrow> bool" where "is_zero p \<longleftrightarrow> p = 0"
definition is_nonzero :: "real \<Rightarrow> bool" where "is_nonzero p \<longleftrightarrow> p \<noteq> 0"
definition is_nonneg :: "real \<Rightarrow> bool" where "is_nonneg p \<longleftrightarrow> p \<ge> 0"
definition is_pos :: "real \<Rightarrow> bool" where "is_pos p \<longleftrightarrow> p > 0"

lemmas sign_defs = is_zero_def is_nonzero_def is_nonneg_def is_pos_def

lemma normal_form:
  "a = b \<longleftrightarrow> is_zero (a - b)" "a \<le> b \<longleftrightarrow> is_nonneg (b - a)" "a < b \<longleftrightarrow> is_pos (b - a)"
  "\<not> is_zero a \<longleftrightarrow> is_nonzero a" "\<not> is_nonzero a \<longleftrightarrow> is_zero a"
  "\<not> is_nonneg a \<longleftrightarrow> is_pos (- a)" "\<not> is_pos a \<longleftrightarrow> is_nonneg (- a)"
  "(A \<longrightarrow> B) \<longleftrightarrow> \<not> A \<or> B" "(A \<longleftrightarrow> B) \<longleftrightarrow> A \<and> B \<or> \<not> A \<and> \<not> B"
  "\<not> (A \<and> B) \<longleftrightarrow> \<not> A \<or> \<not> B" "\<not> (A \<or> B) \<longleftrightarrow> \<not> A \<and> \<not> B" "\<not> True \<longleftrightarrow> False" "\<not> False \<longleftrightarrow> True"
  "(A \<and> B) \<and> C \<longleftrightarrow> A \<and> B \<and> C" "(A \<or> B) \<or> C \<longleftrightarrow> A \<or> B \<or> C"
  "A \<and> True \<longleftrightarrow> A" "True \<and> A \<longleftrightarrow> A" "A \<and> False \<longleftrightarrow> False" "False \<and> A \<longleftrightarrow> False"
  "A \<or> True \<longleftrightarrow> True" "True \<or> A \<longleftrightarrow> True" "A \<or> False \<longleftrightarrow> A" "False \<or> A \<longleftrightarrow> A"
  by (auto simp: sign_defs)

text \<open>These keep the simplifier out of the terms of atoms that are in normal form.\<close>

lemma opaque:
  "is_zero a \<equiv> is_zero a" "is_nonzero a \<equiv> is_nonzero a" "is_nonneg a \<equiv> is_nonneg a" "is_pos a \<equiv> is_pos a"
  by (rule reflexive)+


subsection \<open>Refutations\<close>

lemma pos_rules:
  "is_pos 1"
  "is_pos (numeral n)"
  "is_pos a \<Longrightarrow> is_pos b \<Longrightarrow> is_pos (a / b)"
  "is_pos a \<Longrightarrow> is_pos b \<Longrightarrow> is_pos (a * b)"
  "is_pos a \<Longrightarrow> is_nonneg b \<Longrightarrow> is_pos (a + b)"
  "is_nonzero a \<Longrightarrow> is_pos (a\<^sup>2)"
  by (simp_all add: sign_defs)

lemma nonneg_rules:
  "is_pos a \<Longrightarrow> is_nonneg a"
  "is_nonneg (a\<^sup>2)"
  "is_nonneg a \<Longrightarrow> is_nonneg b \<Longrightarrow> is_nonneg (a * b)"
  "is_nonneg a \<Longrightarrow> is_nonneg b \<Longrightarrow> is_nonneg (a + b)"
  "is_zero b \<Longrightarrow> is_nonneg (a * b)"
  by (simp_all add: sign_defs)

lemma refutation_rules:
  "is_pos a \<Longrightarrow> a = 0 \<Longrightarrow> False"
  "A \<or> B \<Longrightarrow> (A \<Longrightarrow> False) \<Longrightarrow> (B \<Longrightarrow> False) \<Longrightarrow> False"
  "A \<or> \<not> A"
  by (auto simp: sign_defs)

ML \<open>
signature ODECERT_WITNESS =
sig
  val conjuncts: thm -> thm list
  val positive: cterm -> thm
  val outside_sums: Proof.context -> conv -> conv
  val equivalent: Proof.context -> cterm -> cterm -> thm
  val method: (Proof.context -> Proof.method) context_parser
end;

structure Odecert_Witness: ODECERT_WITNESS =
struct

val inference = Odecert_Ring.inference;
val [pos_one, pos_numeral, pos_divide, pos_times, pos_plus, pos_square] = map inference @{thms pos_rules};
val [weaken, nonneg_square, nonneg_times, nonneg_plus, multiple] = map inference @{thms nonneg_rules};
val [absurd, either, excluded_middle] = map inference @{thms refutation_rules};
val [left, right] = map inference @{thms conjunct1 conjunct2};

val statement: thm -> cterm = Thm.dest_arg o Thm.cprop_of;

fun conjuncts (th: thm) : thm list =
  (case Thm.prop_of th of
    _ $ \<^Const_>\<open>conj for _ _\<close> => conjuncts (left [] [th]) @ conjuncts (right [] [th])
  | _ $ \<^Const_>\<open>True\<close> => []
  | _ $ \<^Const_>\<open>solution for _ _ _ _\<close> => []
  | _ => [th]);

(*Maps the operands of a polynomial that are neither numbers nor compound.*)
fun map_leaves (f: term -> 'a -> term * 'a) (t: term) (state: 'a) : term * 'a =
  let
    fun both (h $ a $ b) = state |> map_leaves f a ||>> map_leaves f b |>> (fn (a, b) => h $ a $ b);
    fun first (h $ a $ b) = map_leaves f a state |>> (fn a => h $ a $ b);
  in
    (case t of
      \<^Const_>\<open>plus _ for _ _\<close> => both t
    | \<^Const_>\<open>minus _ for _ _\<close> => both t
    | \<^Const_>\<open>times _ for _ _\<close> => both t
    | \<^Const_>\<open>divide _ for _ _\<close> => both t
    | \<^Const_>\<open>power _ for _ \<^Const_>\<open>numeral _ for _\<close>\<close> => first t
    | \<^Const_>\<open>uminus _ for a\<close> => map_leaves f a state |>> (fn a => head_of t $ a)
    | \<^Const_>\<open>numeral _ for _\<close> => (t, state)
    | Const _ => (t, state)
    | _ => f t state)
  end;

(*The simplifier takes time quadratic in the length of a sum. So a conversion that leaves arithmetic
  as it is sees each long sum as an unknown function of its leaves.*)
fun outside_sums (ctxt: Proof.context) (conv: conv) (whole: cterm) : thm =
  let
    val (long, per_leaf) = (1000, 50);
    fun place (leaf: term) (leaves: term list) : term * term list =
      (case find_index (fn known => known aconv leaf) leaves of
        ~1 => (Bound (length leaves), leaves @ [leaf])
      | i => (Bound i, leaves));
    fun sum (t: term) (hidden: (term * term) list) : term * (term * term) list =
      let val size = size_of_term t; val (body, leaves) = if size < long then (t, []) else map_leaves place t [] in
        if size < long orelse size < per_leaf * length leaves then (t, hidden)
        else
          let
            val types = map (K \<^typ>\<open>real\<close>) leaves;
            val f = Free (":sum" ^ string_of_int (length hidden), types ---> \<^typ>\<open>real\<close>);
          in (list_comb (f, rev leaves), (f, fold (fn T => fn b => Abs ("x", T, b)) types body) :: hidden) end
      end;
    fun hide (t as \<^Const_>\<open>plus \<^Type>\<open>real\<close> for _ _\<close>) = sum t
      | hide (t as \<^Const_>\<open>minus \<^Type>\<open>real\<close> for _ _\<close>) = sum t
      | hide (f $ a) = hide f ##>> hide a #>> op $
      | hide (Abs (x, T, body)) = hide body #>> (fn body => Abs (x, T, body))
      | hide t = pair t;
    val reduce = Thm.beta_conversion true;
    fun reveal (f: term, value: term) : thm -> thm =
      Thm.forall_intr (Thm.cterm_of ctxt f) #> Thm.forall_elim (Thm.cterm_of ctxt value);
  in
    (case hide (Thm.term_of whole) [] of
      (_, []) => conv whole
    | (short, hidden) =>
        let val th = conv (Thm.cterm_of ctxt short) in
          if Thm.is_reflexive th then Thm.reflexive whole
          else Thm.transitive (reduce whole) (Conv.fconv_rule reduce (fold reveal hidden th))
        end)
  end;

val normal_ss =
  simpset_of (put_simpset HOL_basic_ss \<^context>
    |> fold Simplifier.add_simp @{thms normal_form}
    |> fold Simplifier.add_eqcong @{thms opaque});
fun normal (ctxt: Proof.context) : conv = outside_sums ctxt (Simplifier.rewrite (put_simpset normal_ss ctxt));
fun normalised (ctxt: Proof.context) : thm -> thm = Conv.fconv_rule (HOLogic.Trueprop_conv (normal ctxt));

(*A = B, if the normal forms differ only by polynomial identities.*)
fun equivalent (ctxt: Proof.context) (A: cterm) (B: cterm) : thm =
  let
    fun same (a: cterm, b: cterm) : thm =
      if a aconvc b then Thm.reflexive a
      else if Thm.typ_of_cterm a = \<^typ>\<open>real\<close> then mk_meta_eq (Odecert_Ring.equal a b)
      else Thm.combination (same (apply2 Thm.dest_fun (a, b))) (same (apply2 Thm.dest_arg (a, b)));
    val (a, b) = apply2 (normal ctxt) (A, B);
  in
    HOLogic.mk_obj_eq (Thm.transitive a (Thm.transitive (same (apply2 Thm.rhs_of (a, b))) (Thm.symmetric b)))
  end;

(*The sign of a weighted sum of squares. A positive one starts with a number.*)
fun positive (a: cterm) : thm =
  (case Thm.term_of a of
    \<^Const_>\<open>plus _ for _ _\<close> => pos_plus [] [positive (Thm.dest_arg1 a), nonneg (Thm.dest_arg a)]
  | \<^Const_>\<open>divide _ for _ _\<close> => pos_divide [] (map positive [Thm.dest_arg1 a, Thm.dest_arg a])
  | \<^Const_>\<open>numeral _ for _\<close> => pos_numeral [Thm.dest_arg a] []
  | \<^Const_>\<open>Groups.one _\<close> => pos_one [] []
  | _ => raise CTERM ("Not a positive number", [a]))
and nonneg (a: cterm) : thm =
  (case Thm.term_of a of
    \<^Const_>\<open>plus _ for _ _\<close> => nonneg_plus [] (map nonneg [Thm.dest_arg1 a, Thm.dest_arg a])
  | \<^Const_>\<open>times _ for _ _\<close> => nonneg_times [] (map nonneg [Thm.dest_arg1 a, Thm.dest_arg a])
  | \<^Const_>\<open>power _ for _ _\<close> => nonneg_square [Thm.dest_arg1 a] []
  | _ => weaken [] [positive a]);

(*Witnesses cite the known conditions by their position, from 0.*)
datatype witness =
  Cases of int * witness list
| Split of string * witness list
| Identity of (string * int list) list;

fun has (sign: term) (th: thm) : bool = Thm.term_of (Thm.dest_fun (statement th)) aconv sign;
fun strict (th: thm) : thm = if has \<^Const>\<open>is_nonzero\<close> th then pos_square [] [th] else th;
fun weak (th: thm) : thm = if has \<^Const>\<open>is_nonneg\<close> th then th else weaken [] [strict th];

(*The sign of a term, and the means to multiply that term out.*)
type signed = thm * Odecert_Ring.form;

fun add (rule: cterm list -> thm list -> thm) ((a, p): signed) ((b, q): signed) : signed =
  (rule [] [a, b], Odecert_Ring.late (Odecert_Ring.sum_form p q));
fun multiply (rule: cterm list -> thm list -> thm) ((a, p): signed) ((b, q): signed) : signed =
  (rule [] [a, b], Odecert_Ring.late (Odecert_Ring.product_form p q));

(*A known condition. Its term is multiplied out at most once, however often it is cited.*)
type condition = {fact: thm, size: int lazy, form: Odecert_Ring.form lazy};

fun condition (th: thm) : condition =
  let fun term () = Thm.dest_arg (statement (if has \<^Const>\<open>is_nonzero\<close> th then strict th else th)) in
    {fact = th, size = Lazy.lazy (fn () => size_of_term (Thm.term_of (term ()))),
      form = Lazy.lazy (fn () => Odecert_Ring.shared (Odecert_Ring.form (term ())))}
  end;

fun signed (sign: thm -> thm) ({fact, form, ...}: condition) : signed = (sign fact, Lazy.force form);

(*The sum of terms that are not negative, each times some conditions, by Horner's scheme. The
  condition that is taken out first is the one that saves the most text. Parts whose denominators
  differ only by powers of two are added before the others.*)
fun horner (known: int -> condition) (summands: (signed * int list) list) : signed =
  let
    val size = Lazy.force o #size o known;
    fun count (_, cited) = fold (fn i => Inttab.map_default (i, 0) (Integer.add 1)) (distinct (op =) cited);
    fun better (i, n) (best, most) = if (n - 1) * size i > most then (SOME i, (n - 1) * size i) else (best, most);
    fun single (a, cited) =
      (case map (signed weak o known) (sort (int_ord o apply2 size) cited) of
        [] => a
      | first :: others => multiply nonneg_times a (fold (fn b => fn c => multiply nonneg_times c b) others first));
    fun parts remaining =
      (case #1 (Inttab.fold better (fold count remaining Inttab.empty) (NONE, 0)) of
        NONE => map single remaining
      | SOME i =>
          let
            val (inner, outer) = List.partition (fn (_, cited) => member (op =) cited i) remaining;
            val factor = horner known (map (apsnd (remove1 (op =) i)) inner);
          in multiply nonneg_times factor (signed weak (known i)) :: parts outer end);
    val total = Balanced_Tree.make (uncurry (add nonneg_plus));
    val denominator = Odecert_Ring.odd_denominator o #2;
    val groups = Inttab.make_list (map (`denominator) (parts summands));
  in total (map (total o #2) (Inttab.dest groups)) end;

fun identity (known: int -> condition) ((first, strictly) :: others: (cterm * int list) list) : thm =
  let
    fun summand (a, [i]) =
          if has \<^Const>\<open>is_zero\<close> (#fact (known i)) then
            let val (th, form) = signed I (known i)
            in ((multiple [a] [th], Odecert_Ring.late (Odecert_Ring.product_form (Odecert_Ring.form a) form)), []) end
          else ((nonneg a, Odecert_Ring.form a), [i])
      | summand (a, cited) = ((nonneg a, Odecert_Ring.form a), cited);
    val start =
      fold (fn i => fn a => multiply pos_times a (signed strict (known i))) strictly
        (positive first, Odecert_Ring.form first);
    val (total, form) = if null others then start else add pos_plus start (horner known (map summand others));
  in absurd [] [total, Odecert_Ring.vanishes form] end;

val signs: (string * cterm) list =
  [("is_zero", \<^cterm>\<open>is_zero\<close>), ("is_nonzero", \<^cterm>\<open>is_nonzero\<close>),
    ("is_nonneg", \<^cterm>\<open>is_nonneg\<close>), ("is_pos", \<^cterm>\<open>is_pos\<close>)];

fun refute (ctxt: Proof.context) : condition list -> witness -> thm =
  let
    val read = Odecert_Reader.read ctxt;
    fun cases _ th [] = th
      | cases known th [witness] = by (known @ map condition (conjuncts th)) witness
      | cases known th (witness :: others) =
          let
            fun branch A rest =
              let val prem = Thm.apply \<^cterm>\<open>Trueprop\<close> A
              in Thm.implies_intr prem (cases known (Thm.assume prem) rest) end;
            val (A, B) = Thm.dest_binop (statement th);
          in either [] [th, branch A [witness], branch B others] end
    and by known (Cases (i, branches)) = cases known (#fact (nth known i)) branches
      | by known (Split (atom, branches)) =
          let
            val (sign, text) = chop_prefix Symbol.is_ascii_letdig (raw_explode atom) |> apply2 implode;
            val A = Thm.apply (the (AList.lookup (op =) signs sign)) (read text);
          in cases known (normalised ctxt (excluded_middle [A] [])) branches end
      | by known (Identity summands) = identity (nth known) (map (apfst read) summands);
  in by end;

fun list (item: 'a parser) : 'a list parser = Args.bracks (Parse.list item);
fun witness (tokens: Token.T list) : witness * Token.T list =
  (Args.$$$ "cases" |-- Parse.nat -- list witness >> Cases
  || Args.$$$ "split" |-- Parse.string -- list witness >> Split
  || Args.$$$ "sum" |-- Scan.repeat1 (Parse.string -- list Parse.nat) >> Identity) tokens;

val method =
  Scan.lift witness >> (fn witness => fn ctxt =>
    SIMPLE_METHOD' (resolve_tac ctxt @{thms ccontr} THEN' Subgoal.FOCUS (fn {context, ...} =>
      let val known = maps (conjuncts o normalised context) (Assumption.all_prems_of context)
      in resolve_tac context [refute context (map condition known) witness] 1 end) ctxt));

end;
\<close>

text \<open>
  The known conditions are the conjuncts of the normal forms of the assumptions and of the negated
  goal. \<open>cases i [..]\<close> has a witness for each part of a disjunction, and \<open>split A [..]\<close> has one for
  an atom and one for its negation. \<open>sum\<close> lists terms, each with the conditions that it multiplies:
  the first product is positive, none is negative, and yet they add up to zero.
\<close>

method_setup witness = \<open>Odecert_Witness.method\<close> "refute the assumptions and the negated goal"

end
