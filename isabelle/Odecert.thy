section \<open>The proof methods of exported theories\<close>

theory Odecert
  imports Odecert_Continuation Odecert_Existence Odecert_Functions Odecert_Games Odecert_Orthant Odecert_Witness
begin

text \<open>Printing every lemma of an exported theory would take longer than proving it.\<close>

declare [[show_results = false]]


subsection \<open>Tuples\<close>

text \<open>An equation by which the methods rename a variable in what they know.\<close>

definition same :: "'a \<Rightarrow> 'a \<Rightarrow> bool"
  where "same a b \<longleftrightarrow> a = b"

lemma sameD: "same a b \<Longrightarrow> a \<equiv> b"
  by (simp add: same_def)

lemma same_pair: "same (a, b) (c, d) \<longleftrightarrow> same a c \<and> same b d"
  by (simp add: same_def)

lemma same_refl: "same a a"
  by (simp add: same_def)

lemma agree_simps:
  "agree (0 :: real) a b \<longleftrightarrow> same a b"
  "agree (1 :: real) a b \<longleftrightarrow> True"
  "agree (0 :: real, m) (a, s) (b, u) \<longleftrightarrow> same a b \<and> agree m s u"
  "agree (1 :: real, m) (a, s) (b, u) \<longleftrightarrow> agree m s u"
  by (simp_all add: agree_def same_def all_coordinates_prod coordinates_real_def)

lemma forget_run: "(s, u) \<in> a \<Longrightarrow> G \<Longrightarrow> G"
  and frame: "(s, u) \<in> a \<Longrightarrow> keeps a m \<Longrightarrow> (agree m s u \<Longrightarrow> G) \<Longrightarrow> G"
  and frame_back: "(u, s) \<in> a \<Longrightarrow> keeps a m \<Longrightarrow> (agree m s u \<Longrightarrow> G) \<Longrightarrow> G"
  unfolding keeps_def agree_def by metis+

lemma every_solution:
  assumes "\<And>\<phi> T. 0 \<le> T \<Longrightarrow> solves F T \<phi> \<Longrightarrow> \<forall>t\<in>{0..T}. Q (\<phi> t) \<Longrightarrow> same s (\<phi> 0) \<Longrightarrow> P (\<phi> T)"
  shows "box (ode F Q) P s"
  using assms unfolding same_def by (rule box_odeI)

lemma split_paired_path: "(\<And>\<phi> :: real \<Rightarrow> 'a \<times> 'b. PROP P \<phi>) \<equiv> (\<And>x y. PROP P (\<lambda>t. (x t, y t)))"
proof
  fix \<phi> :: "real \<Rightarrow> 'a \<times> 'b"
  assume "\<And>x y. PROP P (\<lambda>t. (x t, y t))"
  from this[of "\<lambda>t. fst (\<phi> t)" "\<lambda>t. snd (\<phi> t)"] show "PROP P \<phi>"
    unfolding prod.collapse .
qed

lemmas state_simps = split_paired_all split_paired_path prod.case fst_conv snd_conv prod.inject same_pair
  agree_simps opposite_pair opposite_real rates_prod rates_real vanish.simps dot.simps obeys.simps leading.simps

text \<open>This keeps the simplifier out of functions of the state, which are slow to enter if it is wide.\<close>

lemma opaque_function: "case_prod f \<equiv> case_prod f"
  by (rule reflexive)

named_theorems wide_state "how a theory's own constant for functions of the state is applied to a tuple"
  and wide_split "how a parameter of the goal becomes a tuple in one step"


subsection \<open>Programs that have a name\<close>

lemma named_sequence: "p \<equiv> a ;; b \<Longrightarrow> box p P s \<longleftrightarrow> box a (box b P) s"
  and named_choice: "p \<equiv> a \<union> b \<Longrightarrow> box p P s \<longleftrightarrow> box a P s \<and> box b P s"
  by (simp_all only: box_sequence box_choice)

lemma keeps_named: "p \<equiv> a \<Longrightarrow> keeps a m \<Longrightarrow> keeps p m"
  by simp


subsection \<open>Side conditions\<close>

definition slope :: "('s::state \<Rightarrow> real) \<Rightarrow> 's \<Rightarrow> 's \<Rightarrow> real \<Rightarrow> (real \<Rightarrow> bool) \<Rightarrow> bool"
  where "slope p s w v R \<longleftrightarrow> (\<exists>d. tangent p s w v d \<and> R d)"

text \<open>
  A derivative is found for a function that is made of coordinates. That it is the given one is seen by
  making it again, since rewriting its projections takes long in a wide state.
\<close>

definition takes :: "('s::state \<Rightarrow> real) \<Rightarrow> 's \<Rightarrow> real \<Rightarrow> bool"
  where "takes q s v \<longleftrightarrow> q s = v"

lemma takesI: "tangent q s w v d \<Longrightarrow> takes q s v"
  by (simp add: takes_def tangent_def)

lemma opaque_takes: "takes q \<equiv> takes q"
  by (rule reflexive)

lemma slopeI: "tangent q s w v d \<Longrightarrow> (\<And>u. takes q u (p u)) \<Longrightarrow> R d \<Longrightarrow> slope p s w v R"
  unfolding slope_def takes_def by (metis ext)

lemma lie_by_slope: "(\<And>s. slope p s (F s) (p s) (\<lambda>d. d = p' s)) \<Longrightarrow> lie F p p'"
  by (simp add: slope_def lie_def)

lemma polynomial_by_slope: "(\<And>s. slope p s s (p s) (\<lambda>d. True)) \<Longrightarrow> polynomial p"
  by (auto simp: slope_def tangent_def)

definition projects :: "('s::state \<Rightarrow> 't::state) \<Rightarrow> 's \<Rightarrow> 's \<Rightarrow> 't \<Rightarrow> 't \<Rightarrow> bool"
  where "projects f s w a b \<longleftrightarrow> (\<forall>c\<in>coordinates. (\<lambda>u. c (f u)) \<in> coordinates) \<and> f s = a \<and> f w = b"

lemma projection_rules:
  "projects (\<lambda>u. u) s w s w"
  "projects f s w (v, a) (d, b) \<Longrightarrow> projects (\<lambda>u. fst (f u)) s w v d"
  "projects f s w (v, a) (d, b) \<Longrightarrow> projects (\<lambda>u. snd (f u)) s w a b"
  by (simp_all add: projects_def all_coordinates_prod)

lemma tangent_projection: "projects c s w v d \<Longrightarrow> tangent c s w v d"
  by (auto simp: projects_def coordinates_real_def intro: tangent_coordinate)

lemma rates_pairI:
  "rates T (\<lambda>t. fst (\<phi> t)) (\<lambda>t. fst (\<phi>' t)) \<Longrightarrow> rates T (\<lambda>t. snd (\<phi> t)) (\<lambda>t. snd (\<phi>' t)) \<Longrightarrow> rates T \<phi> \<phi>'"
  by (simp add: rates_prod)

lemmas side_intros = lie_by_slope polynomial_by_slope lie_time rates_pairI
  polynomial_map_real polynomial_map_prod keeps_discrete keeps_sequence keeps_loop keeps_ode
  list.set_intros row_over.intros system.intros chain.intros chain_to.intros rankedI monotone_games

lemma real_root:
  fixes p :: "real \<Rightarrow> real"
  assumes "polynomial p" "b - a = d" "is_pos d" "- (p a * p b) = e" "is_pos e"
    and "\<And>r. p r = 0 \<Longrightarrow> r \<ge> a \<Longrightarrow> r \<le> b \<Longrightarrow> G"
  shows G
  using sign_change[OF assms(1), of a b] assms(2-) by (force simp: is_pos_def)

lemma always_true: "\<forall>t\<in>S. True"
  by simp

ML \<open>
signature ODECERT =
sig
  val states_tac: Proof.context -> thm list -> int -> tactic
  val side_tac: Proof.context -> int -> tactic
  val congruence_tac: Proof.context -> int -> tactic
  val polynomials_tac: Proof.context -> int -> tactic
  val known_tac: Proof.context -> thm option -> int -> tactic
  val instance: Proof.context -> (string * cterm) list -> thm -> thm
  val node_tac: Proof.context -> thm list -> thm -> (string * term) list -> string list -> thm list -> int -> tactic
end;

structure Odecert: ODECERT =
struct

fun rewriting (rules: thm list) : Proof.context -> Proof.context =
  fold (Simplifier.add_simp o safe_mk_meta_eq) rules;

val plain_ss = simpset_of (Simplifier.empty_simpset \<^context> |> fold Simplifier.add_eqcong @{thms opaque_function opaque_takes});
val state_ss = simpset_of (put_simpset plain_ss \<^context> |> rewriting @{thms state_simps});

fun rewrite (ss: simpset) (ctxt: Proof.context) (extra: thm list) : conv =
  let
    val wide = Named_Theorems.get ctxt \<^named_theorems>\<open>wide_state\<close>;
    val opaque = map (Thm.reflexive o Thm.dest_fun o Thm.dest_arg1 o Thm.cprop_of) wide;
    val conv = Simplifier.full_rewrite (put_simpset ss ctxt |> rewriting (wide @ extra) |> fold Simplifier.add_eqcong opaque);
    fun renames (rule: thm) : bool = (case try Logic.dest_equals (Thm.prop_of rule) of SOME (Free _, _) => true | _ => false);
    (*Hiding sums checks the whole term again, which is slow with the types of a wide state.*)
    val hides = null wide andalso forall renames extra;
  in if hides then Odecert_Witness.outside_sums ctxt conv else conv end;

fun states_tac (ctxt: Proof.context) (extra: thm list) : int -> tactic =
  CONVERSION
    (Conv.try_conv (Conv.rewrs_conv (Named_Theorems.get ctxt \<^named_theorems>\<open>wide_split\<close>))
      then_conv rewrite state_ss ctxt extra);


(* differentiation *)

val [whole, first, later] = @{thms projection_rules};

(*For each of these variables that the tuple s has, the theorem "tangent c s w v d" about its coordinate c.*)
fun coordinates (ctxt: Proof.context) (s: cterm) (w: cterm) (wanted: term list) : (term * thm) list =
  let
    fun found (v: term) (th: unit -> thm) : (term * thm) list =
      if member (op aconv) wanted v then [(v, th () RS @{thm tangent_projection})] else [];
    fun along (rest: term) (th: thm) : (term * thm) list =
      (case rest of
        \<^Const_>\<open>Pair _ _ for v others\<close> => found v (fn () => th RS first) @ along others (th RS later)
      | v => found v (K th));
  in along (Thm.term_of s) (infer_instantiate ctxt [(("s", 0), s), (("w", 0), w)] whole) end;

(*The theorem "tangent p s w v d" for the polynomial v in the variables of the tuple s.*)
fun tangent (ctxt: Proof.context) (s: cterm) (w: cterm) (v: cterm) : thm =
  let
    val [const, add, diff, mult, scale, uminus, divide, power] =
      @{thms tangent_const tangent_add tangent_diff tangent_mult tangent_scale tangent_uminus tangent_divide
        tangent_power}
      |> map (Odecert_Ring.inference o Thm.instantiate' [SOME (Thm.ctyp_of_cterm s)] []);
    val variables = coordinates ctxt s w (map Free (Term.add_frees (Thm.term_of v) []));
    fun exponent (n: term) : thm =
      let val i = #2 (HOLogic.dest_number n) in
        Goal.prove ctxt [] []
          \<^instantiate>\<open>n and m = \<open>HOLogic.mk_number \<^typ>\<open>nat\<close> (Int.max (i - 1, 0))\<close>
            and k = \<open>HOLogic.mk_number \<^typ>\<open>real\<close> i\<close> in prop \<open>m = n - 1 \<and> k = real n\<close>\<close>
          (fn {context, ...} => simp_tac context 1)
      end;
    fun or_const a NONE = const [a, s, w] []
      | or_const _ (SOME th) = th;
    fun binary rule (a, b) (p, q) =
      if is_none p andalso is_none q then NONE else SOME (rule [] [or_const a p, or_const b q]);
    fun both rule a = binary rule (Thm.dest_binop a) (apply2 derive (Thm.dest_binop a))
    and derive (a: cterm) : thm option =
      (case Thm.term_of a of
        \<^Const_>\<open>plus _ for _ _\<close> => both add a
      | \<^Const_>\<open>minus _ for _ _\<close> => both diff a
      | \<^Const_>\<open>times _ for _ _\<close> =>
          (case apply2 derive (Thm.dest_binop a) of
            (NONE, SOME th) => SOME (scale [Thm.dest_arg1 a] [th])
          | parts => binary mult (Thm.dest_binop a) parts)
      | \<^Const_>\<open>uminus _ for _\<close> => derive (Thm.dest_arg a) |> Option.map (fn th => uminus [] [th])
      | \<^Const_>\<open>divide _ for _ _\<close> => derive (Thm.dest_arg1 a) |> Option.map (fn th => divide [Thm.dest_arg a] [th])
      | \<^Const_>\<open>power _ for _ n\<close> => derive (Thm.dest_arg1 a) |> Option.map (fn th => power [] [th, exponent n])
      | t => AList.lookup (op aconv) variables t);
  in or_const v (derive v) end;

fun definition (ctxt: Proof.context) (program: term) : thm =
  let val Const (name, _) = head_of program in Proof_Context.get_thm ctxt (name ^ "_def") end;

fun side_tac (ctxt: Proof.context) (i: int) (st: thm) : thm Seq.seq =
  let
    fun compute ({context = ctxt, concl, ...}: Subgoal.focus) : tactic =
      let val goal = Thm.dest_arg concl in
        (case (Thm.term_of goal, #2 (Drule.strip_comb goal)) of
          (\<^Const_>\<open>slope _ for _ _ _ _ _\<close>, [_, s, w, v, _]) =>
            resolve_tac ctxt [tangent ctxt s w v RS @{thm slopeI}] THEN_ALL_NEW side_tac ctxt
        | (\<^Const_>\<open>takes _ for _ _ _\<close>, [_, s, v]) => resolve_tac ctxt [tangent ctxt s s v RS @{thm takesI}]
        | (\<^Const_>\<open>HOL.eq \<^Type>\<open>bool\<close> for _ _\<close>, [A, B]) => resolve_tac ctxt [Odecert_Witness.equivalent ctxt A B]
        | (\<^Const_>\<open>HOL.eq _ for _ _\<close>, [a, b]) => resolve_tac ctxt [Odecert_Ring.equal a b]
        | (\<^Const_>\<open>is_pos for _\<close>, [a]) => resolve_tac ctxt [Odecert_Witness.positive a]
        | (\<^Const_>\<open>keeps _ for p _\<close>, _) =>
            resolve_tac ctxt [definition ctxt p RS @{thm keeps_named}]
        | _ => K no_tac) 1
      end;
    fun apply (rules: thm list) (otherwise: int -> tactic) (i: int) : tactic =
      DETERM (resolve_tac ctxt rules i) THEN_ELSE (all_tac, otherwise i);
    val basic = @{thms refl same_refl TrueI conjI};
    val reduced = states_tac ctxt [] THEN' apply basic (Subgoal.FOCUS compute ctxt);
  in (apply (basic @ @{thms side_intros}) reduced THEN_ALL_NEW side_tac ctxt) i st end;


(* the steps of a certificate *)

fun from_tac (ctxt: Proof.context) (facts: thm list) : int -> tactic =
  REPEAT_ALL_NEW (DETERM o resolve_tac ctxt (facts @ @{thms conjI TrueI refl allI always_true}));

(*Runs a tactic on the conjuncts of all assumptions, renamed as the assumptions "same" say.*)
fun knowing (ctxt: Proof.context) (given: thm list) (extra: thm list)
    (tac: Proof.context -> cterm list -> (thm -> thm) -> thm list -> int -> tactic) : int -> tactic =
  states_tac ctxt extra THEN' Subgoal.FOCUS (fn {context = ctxt, params, ...} =>
    let
      val facts = maps Odecert_Witness.conjuncts (Assumption.all_prems_of ctxt @ given);
      val rules = (facts RL @{thms sameD}) @ extra;
      val renamed = if null rules then I else Conv.fconv_rule (rewrite plain_ss ctxt rules);
    in HEADGOAL (SOLVED' (tac ctxt (map #2 params) renamed (map renamed facts))) end) ctxt;

(*The assumptions are never used to rewrite, as one side of an equation may occur in the other.*)
fun congruence_tac (ctxt: Proof.context) : int -> tactic =
  resolve_tac ctxt @{thms impI} THEN' Subgoal.FOCUS (fn {context = ctxt, prems, ...} =>
    let
      val equations = @{thm refl} :: Odecert_Witness.conjuncts (List.last prems);
      fun equal (i: int) (st: thm) : thm Seq.seq =
        (SOLVED' (resolve_tac ctxt equations) ORELSE' (Cong_Tac.cong_tac ctxt @{thm cong} THEN_ALL_NEW equal)) i st;
    in equal 1 end) ctxt;

fun polynomials_tac (ctxt: Proof.context) : int -> tactic =
  resolve_tac ctxt @{thms polynomial_map_by_parts} THEN' states_tac ctxt @{thms split_paired_map polynomial_map_simps} THEN'
    knowing ctxt [] [] (fn ctxt => fn _ => fn _ => fn facts =>
      REPEAT_ALL_NEW (DETERM o resolve_tac ctxt (@{thms polynomial_intros} @ facts)));

fun known_tac (ctxt: Proof.context) (rule: thm option) : int -> tactic =
  knowing ctxt [] [] (fn ctxt => fn _ => fn renamed => fn facts =>
    (case rule of
      NONE => from_tac ctxt facts
    | SOME th => resolve_tac ctxt [renamed th] THEN_ALL_NEW from_tac ctxt facts));

(*A lemma for the chosen values, and otherwise for the variables of the same names.*)
fun instance (ctxt: Proof.context) (chosen: (string * cterm) list) (lemma: thm) : thm =
  let
    fun value (v as ((x, _), T)) =
      (case AList.lookup (op =) chosen x of
        SOME a => (v, a)
      | NONE => (v, Thm.cterm_of ctxt (Free (the_default x (Variable.lookup_fixed ctxt x), T))));
  in Thm.instantiate (TVars.empty, Vars.make (map value (Term.add_vars (Thm.prop_of lemma) []))) lemma end;

(*Names are those of the outer context, where no parameter of the goal hides them.*)
fun node_tac (outer: Proof.context) (given: thm list) (lemma: thm) (values: (string * term) list)
    (bound: string list) (extra: thm list) : int -> tactic =
  knowing outer given extra (fn ctxt => fn params => fn renamed => fn facts =>
    let val chosen = map (apsnd (Thm.cterm_of ctxt)) values @ (bound ~~ take (length bound) params) in
      (case SINGLE (ALLGOALS (SOLVED' (from_tac ctxt facts))) (renamed (instance outer chosen lemma)) of
        SOME th => from_tac ctxt (Odecert_Witness.conjuncts th)
      | NONE => K no_tac)
    end);

end;
\<close>

attribute_setup here =
  \<open>Scan.succeed (Thm.rule_attribute [] (fn context => Odecert.instance (Context.proof_of context) []))\<close>
  "a lemma for the variables of the same names"

method_setup states = \<open>Scan.succeed (fn ctxt => SIMPLE_METHOD' (Odecert.states_tac ctxt []))\<close>
  "name the components of states"

method_setup orthant = \<open>Scan.succeed (fn ctxt => SIMPLE_METHOD' (Odecert.states_tac ctxt @{thms orthant_simps}))\<close>
  "spell out a condition on the orthant, coordinate by coordinate"

method_setup polynomials = \<open>Scan.succeed (SIMPLE_METHOD' o Odecert.polynomials_tac)\<close>
  "prove that a vector field is polynomial"

method_setup side = \<open>Scan.succeed (SIMPLE_METHOD' o Odecert.side_tac)\<close>
  "prove a side condition: a derivative, an identity, or that a program keeps a variable"

method_setup congruence = \<open>Scan.succeed (fn ctxt => SIMPLE_METHOD' (Odecert.congruence_tac ctxt))\<close>
  "prove that equal arguments give equal values"

method_setup known = \<open>Scan.option Attrib.thm >> (fn rule => fn ctxt => SIMPLE_METHOD' (Odecert.known_tac ctxt rule))\<close>
  "prove a conjunction of assumptions, after a rule if one is given"

text \<open>
  \<open>node L "x" = "e" for "y" "z" modulo eq\<close> applies the lemma \<open>L\<close> to the assumptions, up to rewriting
  with \<open>eq\<close>. Its variable \<open>x\<close> is \<open>e\<close>, its \<open>y\<close> and \<open>z\<close> are the parameters of the goal, and the others
  keep their names.
\<close>

method_setup node = \<open>
  Attrib.thm -- Scan.repeat (Scan.lift (Args.name --| Args.$$$ "=") -- Args.term) --
  Scan.lift (Scan.optional (Parse.$$$ "for" |-- Scan.repeat Parse.string) []) --
  Scan.optional (Scan.lift (Args.$$$ "modulo") |-- Attrib.thms) [] >>
    (fn (((lemma, values), bound), extra) => fn ctxt =>
      METHOD (fn given => HEADGOAL (Odecert.node_tac ctxt given lemma values bound extra)))\<close>
  "apply the lemma of a premise"

end
