section \<open>Functions\<close>

theory Odecert_Functions
  imports Odecert_Darboux
begin

lemma root_cases:
  assumes "0 < q"
  shows "a < 0 \<or> root q (a ^ p) \<ge> 0 \<and> root q (a ^ p) ^ q = a ^ p"
    and "a < 0 \<or> root q a \<ge> 0 \<and> root q a ^ q = a"
    and "a \<le> 0 \<or> inverse (root q (a ^ p)) \<ge> 0 \<and> inverse (root q (a ^ p)) ^ q * a ^ p = 1"
    and "a \<le> 0 \<or> inverse (root q a) \<ge> 0 \<and> inverse (root q a) ^ q * a = 1"
  using assms by (auto simp: power_inverse not_less not_le)

lemma sqrt_cases: "a < 0 \<or> sqrt a \<ge> 0 \<and> (sqrt a)\<^sup>2 = a"
  by auto

lemma truth_value: "(of_bool A :: real) > 0 \<longleftrightarrow> A"
  by simp

lemma none_of: "\<not> (\<exists>x. P x) \<Longrightarrow> \<not> P x"
  by blast

lemma known_values:
  "sin (0 :: real) = 0" "cos (0 :: real) = 1" "exp (0 :: real) = 1" "tanh (0 :: real) = 0" "arctan 0 = 0" "arcsin 0 = 0"
  "2 \<le> pi \<and> pi < 4 \<and> sin pi = 0 \<and> cos pi = - 1"
  by (simp_all add: pi_ge_two pi_less_4)


subsection \<open>Derivatives\<close>

definition derivative_on :: "(real \<Rightarrow> bool) \<Rightarrow> (real \<Rightarrow> real) \<Rightarrow> (real \<Rightarrow> real) \<Rightarrow> bool"
  where "derivative_on D h h' \<longleftrightarrow> (\<forall>a. D a \<longrightarrow> (h has_real_derivative h' a) (at a))"

lemma derivative_sin: "derivative_on (\<lambda>a. True) sin cos"
  and derivative_cos: "derivative_on (\<lambda>a. True) cos (\<lambda>a. - sin a)"
  and derivative_exp: "derivative_on (\<lambda>a. True) exp exp"
  and derivative_tanh: "derivative_on (\<lambda>a. True) tanh (\<lambda>a. 1 - (tanh a)\<^sup>2)"
  and derivative_arctan: "derivative_on (\<lambda>a. True) arctan (\<lambda>a. 1 / (1 + a\<^sup>2))"
  and derivative_arcsin: "derivative_on (\<lambda>a. - 1 < a \<and> a < 1) arcsin (\<lambda>a. 1 / sqrt (1 - a\<^sup>2))"
  and derivative_reciprocal: "derivative_on (\<lambda>a. a \<noteq> 0) (\<lambda>a. 1 / a) (\<lambda>a. - (1 / a * (1 / a)))"
  by (auto simp: derivative_on_def inverse_eq_divide intro!: derivative_eq_intros)

lemma solution_start: "solution h s y h' \<Longrightarrow> h s = y"
  and solution_rate: "solution h s y h' \<Longrightarrow> derivative_on (\<lambda>a. True) h h'"
  by (simp_all add: solution_def derivative_on_def)

lemma derivative_power:
  assumes "\<And>a. a > 0 \<Longrightarrow> h a = a powr c"
  shows "derivative_on (\<lambda>a. a > 0) h (\<lambda>a. c * h a / a)"
  unfolding derivative_on_def
proof (intro allI impI)
  fix a :: real
  assume a: "a > 0"
  have "((\<lambda>a. a powr c) has_real_derivative c * h a / a) (at a)"
    using has_real_derivative_powr[OF a, of c] a by (simp add: assms powr_diff)
  then show "(h has_real_derivative c * h a / a) (at a)"
    by (rule has_field_derivative_transform_within_open[where S = "{0<..}"]) (simp_all add: a assms)
qed

lemma derivative_sqrt: "derivative_on (\<lambda>a. a > 0) sqrt (\<lambda>a. 1 / 2 * sqrt a / a)"
  by (rule derivative_power) (simp add: powr_half_sqrt)

lemma derivative_root:
  "0 < q \<and> c = real p / real q \<Longrightarrow> derivative_on (\<lambda>a. a > 0) (\<lambda>a. root q (a ^ p)) (\<lambda>a. c * root q (a ^ p) / a)"
  "0 < q \<and> c = 1 / real q \<Longrightarrow> derivative_on (\<lambda>a. a > 0) (root q) (\<lambda>a. c * root q a / a)"
  "0 < q \<and> c = - (real p / real q) \<Longrightarrow>
    derivative_on (\<lambda>a. a > 0) (\<lambda>a. inverse (root q (a ^ p))) (\<lambda>a. c * inverse (root q (a ^ p)) / a)"
  "0 < q \<and> c = - (1 / real q) \<Longrightarrow> derivative_on (\<lambda>a. a > 0) (\<lambda>a. inverse (root q a)) (\<lambda>a. c * inverse (root q a) / a)"
  by (rule derivative_power; simp add: root_powr_inverse powr_powr powr_minus flip: powr_realpow)+

lemma diff_name:
  assumes h: "derivative_on D h h'" and p: "lie F p p'" and D: "\<And>u. (s, u) \<in> ode F Q \<Longrightarrow> Q u \<Longrightarrow> D (p u)"
    and box: "box (ode F' Q') P' (h (p s), s)" and F': "\<And>y u. F' (y, u) = (0 * y + h' (p u) * p' u, F u)"
    and Q': "\<And>u. Q u \<Longrightarrow> Q' (h (p u), u)" and P': "\<And>y u. P' (y, u) \<Longrightarrow> P u"
  shows "box (ode F Q) P s"
proof (rule box_odeI)
  fix \<phi> T
  assume run: "0 \<le> T" "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "s = \<phi> 0"
  have "D (p (\<phi> t))" if "t \<in> {0..T}" for t
    using D ode_prefix[where Q = Q, OF run(2,3) that] run(3,4) that by simp
  then have "rates T (\<lambda>t. h (p (\<phi> t))) (\<lambda>t. h' (p (\<phi> t)) * p' (\<phi> t))"
    using h lie_rates[OF p run(2)] unfolding rates_real derivative_on_def by (auto intro: DERIV_chain2[where f = h])
  then have "((h (p (\<phi> 0)), \<phi> 0), (h (p (\<phi> T)), \<phi> T)) \<in> ode F' Q'"
    by (intro odeI[where \<phi> = "\<lambda>t. (h (p (\<phi> t)), \<phi> t)"]) (use run Q' in \<open>simp_all add: rates_prod F'\<close>)
  then show "P (\<phi> T)"
    using box P' unfolding box_def run(4) by blast
qed

lemma diff_rewrite:
  assumes E: "\<And>u. (s, u) \<in> ode F Q \<Longrightarrow> Q u \<Longrightarrow> E u" and box: "box (ode G Q) P s" and same: "\<And>u. E u \<Longrightarrow> F u = G u"
  shows "box (ode F Q) P s"
proof (rule box_odeI)
  fix \<phi> T
  assume run: "0 \<le> T" "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "s = \<phi> 0"
  have "\<forall>t\<in>{0..T}. F (\<phi> t) = G (\<phi> t)"
    using E same ode_prefix[where Q = Q, OF run(2,3)] run(3,4) by simp
  then have "solves G T \<phi>"
    using run(2) by (simp add: rates_def)
  then show "P (\<phi> T)"
    using odeI[where Q = Q, OF run(1) _ run(3)] box run(4) by (simp add: box_def)
qed

end
