section \<open>Witnesses of real arithmetic\<close>

theory Odecert_Witness
  imports Odecert_Programs Odecert_Ring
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

val normal_ss =
  simpset_of (put_simpset HOL_basic_ss \<^context>
    |> fold Simplifier.add_simp @{thms normal_form}
    |> fold Simplifier.add_eqcong @{thms opaque});
fun normal (ctxt: Proof.context) : conv = Simplifier.rewrite (put_simpset normal_ss ctxt);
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

fun refute (ctxt: Proof.context) : thm list -> witness -> thm =
  let
    fun read (T: typ) (text: string) : cterm =
      Thm.cterm_of ctxt (Syntax.check_term ctxt (Type.constraint T (Syntax.parse_term ctxt text)));
    fun cases _ th [] = th
      | cases known th [witness] = by (known @ conjuncts th) witness
      | cases known th (witness :: others) =
          let
            fun branch A rest =
              let val prem = Thm.apply \<^cterm>\<open>Trueprop\<close> A
              in Thm.implies_intr prem (cases known (Thm.assume prem) rest) end;
            val (A, B) = Thm.dest_binop (statement th);
          in either [] [th, branch A [witness], branch B others] end
    and by known (Cases (i, branches)) = cases known (nth known i) branches
      | by known (Split (atom, branches)) =
          cases known (normalised ctxt (excluded_middle [read \<^typ>\<open>bool\<close> atom] [])) branches
      | by known (Identity summands) =
          let
            val first :: others = map (fn (a, cited) => (read \<^typ>\<open>real\<close> a, map (nth known) cited)) summands;
            fun product times factor start cited = fold (fn th => fn sum => times [] [sum, factor th]) cited start;
            fun summand (a, cited) =
              if exists (has \<^Const>\<open>is_zero\<close>) cited then multiple [a] cited
              else product nonneg_times weak (nonneg a) cited;
            val total = product pos_plus summand (product pos_times strict (positive (#1 first)) (#2 first)) others;
          in absurd [] [total, Odecert_Ring.vanishes (Thm.dest_arg (statement total))] end;
  in by end;

fun list (item: 'a parser) : 'a list parser = Args.bracks (Parse.list item);
fun witness (tokens: Token.T list) : witness * Token.T list =
  (Args.$$$ "cases" |-- Parse.nat -- list witness >> Cases
  || Args.$$$ "split" |-- Parse.term -- list witness >> Split
  || Args.$$$ "sum" |-- Scan.repeat1 (Parse.term -- list Parse.nat) >> Identity) tokens;

val method =
  Scan.lift witness >> (fn witness => fn ctxt =>
    SIMPLE_METHOD' (resolve_tac ctxt @{thms ccontr} THEN' Subgoal.FOCUS (fn {context, ...} =>
      let val known = maps (conjuncts o normalised context) (Assumption.all_prems_of context)
      in resolve_tac context [refute context known witness] 1 end) ctxt));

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
