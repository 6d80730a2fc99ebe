section \<open>Progress formulas and semialgebraic invariants\<close>

theory Odecert_Progress
  imports Odecert_Darboux
begin

subsection \<open>Shifting and reversing time\<close>

definition opposite :: "'s::state \<Rightarrow> 's"
  where "opposite w = (SOME u. \<forall>c\<in>coordinates. c u = - c w)"

abbreviation (input) backward :: "('s::state \<Rightarrow> 's) \<Rightarrow> 's \<Rightarrow> 's"
  where "backward F \<equiv> \<lambda>s. opposite (F s)"

lemma coordinate_opposite: "c \<in> coordinates \<Longrightarrow> c (opposite w) = - c w"
  using someI_ex[OF state_exists[of "\<lambda>c. - c w"]] unfolding opposite_def by blast

lemma opposite_real: "opposite x = - x" for x :: real
  using coordinate_opposite[of "\<lambda>x. x" x] by (simp add: coordinates_real_def)

lemma opposite_pair: "opposite (a, b) = (opposite a, opposite b)"
proof (rule state_eqI)
  have "\<forall>c\<in>coordinates. c (opposite (a, b)) = - c (a, b)"
    by (simp add: coordinate_opposite)
  then show "\<forall>c\<in>coordinates. c (opposite (a, b)) = c (opposite a, opposite b)"
    by (simp add: all_coordinates_prod coordinate_opposite)
qed

lemma opposite_opposite: "opposite (opposite w) = w"
  by (rule state_eqI) (simp add: coordinate_opposite)

lemma rates_reparametrise:
  assumes "rates T \<phi> \<phi>'" "c \<in> coordinates" "t \<in> {0..U}" "h ` {0..U} \<subseteq> {0..T}"
    and h: "(h has_real_derivative k) (at t within {0..U})"
  shows "((\<lambda>t. c (\<phi> (h t))) has_real_derivative c (\<phi>' (h t)) * k) (at t within {0..U})"
proof -
  have "((\<lambda>t. c (\<phi> t)) has_real_derivative c (\<phi>' (h t))) (at (h t) within {0..T})"
    using assms(1-4) unfolding rates_def by blast
  from DERIV_image_chain[OF DERIV_subset[OF this assms(4)] h] show ?thesis
    by (simp add: o_def)
qed

lemma rates_shift:
  assumes "rates T \<phi> \<phi>'" "0 \<le> a"
  shows "rates (T - a) (\<lambda>t. \<phi> (a + t)) (\<lambda>t. \<phi>' (a + t))"
  unfolding rates_def
  by (intro ballI rates_reparametrise[OF assms(1), where k = 1, simplified mult_1_right])
    (use assms(2) in \<open>auto intro!: derivative_eq_intros\<close>)

lemma rates_reverse:
  assumes "rates T \<phi> \<phi>'"
  shows "rates T (\<lambda>t. \<phi> (T - t)) (\<lambda>t. opposite (\<phi>' (T - t)))"
  unfolding rates_def
proof (intro ballI)
  fix c :: "'a \<Rightarrow> real" and t
  assume "c \<in> coordinates" "t \<in> {0..T}"
  then have "((\<lambda>t. c (\<phi> (T - t))) has_real_derivative c (\<phi>' (T - t)) * - 1) (at t within {0..T})"
    by (rule rates_reparametrise[OF assms]) (auto intro!: derivative_eq_intros)
  then show "((\<lambda>t. c (\<phi> (T - t))) has_real_derivative c (opposite (\<phi>' (T - t)))) (at t within {0..T})"
    by (simp add: coordinate_opposite \<open>c \<in> coordinates\<close>)
qed


subsection \<open>Progress\<close>

text \<open>Every solution that starts in \<open>A\<close> is in \<open>R\<close> for a moment afterwards.\<close>

definition progress :: "('s::state \<Rightarrow> 's) \<Rightarrow> ('s \<Rightarrow> bool) \<Rightarrow> ('s \<Rightarrow> bool) \<Rightarrow> bool" where
  "progress F A R \<longleftrightarrow> (\<forall>\<phi> T. 0 < T \<longrightarrow> solves F T \<phi> \<longrightarrow> A (\<phi> 0) \<longrightarrow> (\<forall>\<^sub>F t in at_right 0. R (\<phi> t)))"

lemma progressI:
  "(\<And>\<phi> T. 0 < T \<Longrightarrow> solves F T \<phi> \<Longrightarrow> A (\<phi> 0) \<Longrightarrow> \<forall>\<^sub>F t in at_right 0. R (\<phi> t)) \<Longrightarrow> progress F A R"
  by (simp add: progress_def)

lemma progressD:
  assumes "progress F A R" "0 < T" "solves F T \<phi>" "A (\<phi> 0)"
  shows "\<exists>d>0. \<forall>t>0. t < d \<longrightarrow> R (\<phi> t)"
  using assms unfolding progress_def eventually_at_right_field by blast

lemma progress_mono:
  "progress F A R \<Longrightarrow> (\<And>s. B s \<Longrightarrow> A s) \<Longrightarrow> (\<And>s. R s \<Longrightarrow> S s) \<Longrightarrow> progress F B S"
  unfolding progress_def by (blast intro: eventually_mono)

lemma progress_true: "progress F (\<lambda>s. True) (\<lambda>s. True)"
  and progress_false: "progress F (\<lambda>s. False) (\<lambda>s. False)"
  by (simp_all add: progress_def)

lemma progress_and:
  "progress F A R \<Longrightarrow> progress F B S \<Longrightarrow> progress F (\<lambda>s. A s \<and> B s) (\<lambda>s. R s \<and> S s)"
  unfolding progress_def eventually_conj_iff by blast

lemma progress_or:
  "progress F A R \<Longrightarrow> progress F B S \<Longrightarrow> progress F (\<lambda>s. A s \<or> B s) (\<lambda>s. R s \<or> S s)"
  unfolding progress_def by (blast intro: eventually_mono)

lemma progress_open:
  assumes "polynomial p" "open S"
  shows "progress F (\<lambda>s. p s \<in> S) (\<lambda>s. p s \<in> S)"
  by (intro progressI topological_tendstoD[OF continuous_on_Icc_at_rightD assms(2)])
    (erule polynomial_continuous[OF assms(1)])

lemma rates_mean_value:
  fixes f :: "real \<Rightarrow> real"
  assumes "rates T f f'" "0 < t" "t \<le> T"
  obtains z where "0 < z" "z < t" "f t - f 0 = t * f' z"
proof -
  have f: "rates t f f'"
    using assms(1,3) by (rule rates_shorten)
  have D: "DERIV f z :> f' z" if "0 < z" "z < t" for z
    using f that at_within_Icc_at[OF that] unfolding rates_real by (metis atLeastAtMost_iff less_imp_le)
  then obtain l z where "0 < z" "z < t" "DERIV f z :> l" "f t - f 0 = (t - 0) * l"
    using MVT[OF assms(2) rates_continuous[OF f]] real_differentiable_def by blast
  then show ?thesis
    using that D DERIV_unique by (metis diff_zero)
qed

text \<open>A polynomial that is zero takes on the sign that its derivative is about to have.\<close>

lemma progress_step:
  assumes "lie F p q" "progress F A (\<lambda>s. q s \<in> S)" and cone: "\<And>t v. 0 < t \<Longrightarrow> v \<in> S \<Longrightarrow> t * v \<in> S"
  shows "progress F (\<lambda>s. p s = 0 \<and> A s) (\<lambda>s. p s \<in> S)"
proof (rule progressI)
  fix \<phi> T
  assume run: "0 < T" "solves F T \<phi>" and start: "p (\<phi> 0) = 0 \<and> A (\<phi> 0)"
  obtain d where "d > 0" and d: "\<forall>t>0. t < d \<longrightarrow> q (\<phi> t) \<in> S"
    using progressD[OF assms(2) run] start by blast
  have "p (\<phi> t) \<in> S" if t: "0 < t" "t < min d T" for t
    by (rule rates_mean_value[OF lie_rates[OF assms(1) run(2)] t(1)]) (use t d start cone in auto)
  then show "\<forall>\<^sub>F t in at_right 0. p (\<phi> t) \<in> S"
    unfolding eventually_at_right_field using \<open>d > 0\<close> run(1) by (intro exI[of _ "min d T"]) auto
qed


subsection \<open>Chains of Lie derivatives\<close>

inductive chain :: "('s::state \<Rightarrow> 's) \<Rightarrow> ('s \<Rightarrow> real) list \<Rightarrow> bool" for F where
  "polynomial p \<Longrightarrow> chain F [p]"
| "lie F p q \<Longrightarrow> chain F (q # ps) \<Longrightarrow> chain F (p # q # ps)"

inductive chain_to :: "('s::state \<Rightarrow> 's) \<Rightarrow> ('s \<Rightarrow> real) list \<Rightarrow> ('s \<Rightarrow> real) \<Rightarrow> bool" for F where
  "lie F p r \<Longrightarrow> chain_to F [p] r"
| "lie F p q \<Longrightarrow> chain_to F (q # ps) r \<Longrightarrow> chain_to F (p # q # ps) r"

text \<open>The length of the chain is a rank: the next derivative is a combination of its members.\<close>

definition ranked :: "('s::state \<Rightarrow> 's) \<Rightarrow> ('s \<Rightarrow> real) list \<Rightarrow> 's row \<Rightarrow> bool"
  where "ranked F ps row \<longleftrightarrow> chain_to F ps (dot row) \<and> row_over ps row"

lemma rankedI: "chain_to F ps (dot row) \<Longrightarrow> row_over ps row \<Longrightarrow> ranked F ps row"
  by (simp add: ranked_def)

lemma ranked_chain: "ranked F ps row \<Longrightarrow> chain F ps"
proof -
  have "chain_to F ps r \<Longrightarrow> chain F ps" for r
    by (induction rule: chain_to.induct) (auto intro: chain.intros lie_polynomial)
  then show "ranked F ps row \<Longrightarrow> chain F ps"
    by (auto simp: ranked_def)
qed

lemma chain_to_member:
  "chain_to F ps r \<Longrightarrow> p \<in> set ps \<Longrightarrow> lie F p r \<or> (\<exists>q\<in>set ps. polynomial q \<and> lie F p q)"
  by (induction rule: chain_to.induct) (auto elim: chain_to.cases intro: lie_polynomial)

text \<open>The first member that is not zero is positive, or all but the last are zero and that satisfies \<open>R\<close>.\<close>

fun leading :: "(real \<Rightarrow> bool) \<Rightarrow> ('s \<Rightarrow> real) list \<Rightarrow> 's \<Rightarrow> bool" where
  "leading R [] s \<longleftrightarrow> False"
| "leading R [p] s \<longleftrightarrow> R (p s)"
| "leading R (p # q # ps) s \<longleftrightarrow> p s > 0 \<or> p s = 0 \<and> leading R (q # ps) s"

lemma progress_gt:
  assumes "chain F (p # ps)"
  shows "progress F (leading (\<lambda>v. v > 0) (p # ps)) (\<lambda>s. p s > 0)"
  using assms
proof (induction ps arbitrary: p)
  case Nil
  then have "polynomial p" by cases
  from progress_open[OF this open_greaterThan[of 0]] show ?case
    by (rule progress_mono) simp_all
next
  case (Cons q ps)
  from Cons.prems have p: "lie F p q" and "chain F (q # ps)"
    by (auto elim: chain.cases)
  then have "progress F (\<lambda>s. p s = 0 \<and> leading (\<lambda>v. v > 0) (q # ps) s) (\<lambda>s. p s \<in> {0<..})"
    using Cons.IH by (intro progress_step[OF p]) simp_all
  from progress_or[OF progress_open[OF lie_polynomial[OF p] open_greaterThan[of 0]] this] show ?case
    by (rule progress_mono) simp_all
qed

lemma progress_ne:
  assumes "chain F (p # ps)"
  shows "progress F (\<lambda>s. \<not> vanish (p # ps) s) (\<lambda>s. p s \<noteq> 0)"
  using assms
proof (induction ps arbitrary: p)
  case Nil
  then have "polynomial p" by cases
  from progress_open[OF this open_Compl[OF closed_singleton[of 0]]] show ?case
    by (rule progress_mono) simp_all
next
  case (Cons q ps)
  from Cons.prems have p: "lie F p q" and "chain F (q # ps)"
    by (auto elim: chain.cases)
  then have "progress F (\<lambda>s. p s = 0 \<and> \<not> vanish (q # ps) s) (\<lambda>s. p s \<in> - {0})"
    using Cons.IH by (intro progress_step[OF p]) simp_all
  from progress_or[OF progress_open[OF lie_polynomial[OF p] open_Compl[OF closed_singleton[of 0]]] this]
  show ?case
    by (rule progress_mono) auto
qed

lemma progress_ge: "chain F (p # ps) \<Longrightarrow> progress F (leading (\<lambda>v. v > 0) (p # ps)) (\<lambda>s. p s \<ge> 0)"
  by (erule progress_mono[OF progress_gt]) simp_all

lemma progress_eq: "chain F (p # ps) \<Longrightarrow> progress F (\<lambda>s. False) (\<lambda>s. p s = 0)"
  by (simp add: progress_def)

lemma progress_eq_ranked:
  assumes "ranked F (p # ps) row"
  shows "progress F (vanish (p # ps)) (\<lambda>s. p s = 0)"
proof (rule progressI)
  have rows: "\<exists>q' row. lie F q q' \<and> row_over (p # ps) row \<and> (\<forall>s. q' s = dot row s)"
    if "q \<in> set (p # ps)" for q
  proof -
    have "row_over (p # ps) [(\<lambda>s. 1, r)] \<and> (\<forall>s. r s = dot [(\<lambda>s. 1, r)] s)" if "r \<in> set (p # ps)" for r
      using that by (simp add: row_over.intros polynomial_const)
    then show ?thesis
      using assms chain_to_member[OF _ that] unfolding ranked_def by blast
  qed
  fix \<phi> T
  assume "0 < T" and run: "solves F T \<phi>" and start: "vanish (p # ps) (\<phi> 0)"
  have "vanish (p # ps) (\<phi> t)" if "0 < t" "t < T" for t
    by (rule vanish_along[OF _ rates_shorten[OF run] start]) (use that in simp, use that in simp, use rows in blast)
  then show "\<forall>\<^sub>F t in at_right 0. p (\<phi> t) = 0"
    unfolding eventually_at_right_field using \<open>0 < T\<close> by auto
qed

lemma progress_ge_ranked:
  assumes "ranked F (p # ps) row"
  shows "progress F (leading (\<lambda>v. v \<ge> 0) (p # ps)) (\<lambda>s. p s \<ge> 0)"
proof -
  have "leading (\<lambda>v. v \<ge> 0) qs s \<Longrightarrow> leading (\<lambda>v. v > 0) qs s \<or> vanish qs s" for qs and s :: 'a
    by (induction qs rule: induct_list012) auto
  with progress_or[OF progress_gt[OF ranked_chain[OF assms]] progress_eq_ranked[OF assms]] show ?thesis
    by (rule progress_mono) auto
qed


subsection \<open>The rule sAI\<close>

text \<open>A run stays in its domain, so it suffices to progress into \<open>P\<close> or out of a part \<open>D\<close> or \<open>E\<close> of the domain.\<close>

lemma semialgebraic:
  assumes forward: "progress F A R" and backward: "progress (backward F) B S"
    and forms: "\<And>u. R u \<longleftrightarrow> P u \<or> \<not> D u" "\<And>u. S u \<longleftrightarrow> \<not> P u \<or> \<not> E u" "\<And>u. A' u \<longleftrightarrow> A u" "\<And>u. B' u \<longleftrightarrow> B u"
    and parts: "\<And>u. Q u \<Longrightarrow> D u \<and> E u" and start: "Q s \<Longrightarrow> P s"
    and inside: "\<And>u. (s, u) \<in> ode F Q \<Longrightarrow> Q u \<Longrightarrow> P u \<Longrightarrow> A' u"
    and outside: "\<And>u. (s, u) \<in> ode F Q \<Longrightarrow> Q u \<Longrightarrow> \<not> P u \<Longrightarrow> B' u"
  shows "box (ode F Q) P s"
proof (rule box_odeI)
  fix \<phi> T
  assume run: "0 \<le> T" "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "s = \<phi> 0"
  note reached = ode_prefix[where Q = Q, OF run(2,3), folded run(4)]
  show "P (\<phi> T)"
  proof (rule real_induction[where P = "\<lambda>t. P (\<phi> t)", OF run(1)])
    show "P (\<phi> 0)"
      using start run by simp
  next
    fix t
    assume t: "t \<in> {0..T}" "t < T" "P (\<phi> t)"
    then have "A (\<phi> t)"
      using inside reached run(3) forms(3) by blast
    then have "\<exists>d>0. \<forall>h>0. h < d \<longrightarrow> R (\<phi> (t + h))"
      using t by (intro progressD[OF forward _ rates_shift[OF run(2)]]) auto
    then show "\<exists>d>0. \<forall>h>0. t + h \<in> {0..T} \<longrightarrow> h < d \<longrightarrow> P (\<phi> (t + h))"
      using run(3) parts unfolding forms(1) by blast
  next
    fix t
    assume t: "t \<in> {0..T}" "0 < t" "\<not> P (\<phi> t)"
    then have "B (\<phi> t)"
      using outside reached run(3) forms(4) by blast
    then have "\<exists>d>0. \<forall>h>0. h < d \<longrightarrow> S (\<phi> (t - h))"
      using t by (intro progressD[OF backward _ rates_reverse[OF rates_shorten[OF run(2)]]]) auto
    then show "\<exists>d>0. \<forall>h>0. t - h \<in> {0..T} \<longrightarrow> h < d \<longrightarrow> \<not> P (\<phi> (t - h))"
      using run(3) parts unfolding forms(2) by blast
  qed
qed

end
