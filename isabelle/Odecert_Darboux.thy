section \<open>Differential invariants, barriers and the Darboux rules\<close>

theory Odecert_Darboux
  imports Odecert_Programs
begin

subsection \<open>Real functions of time\<close>

lemma rates_continuous: "rates T f f' \<Longrightarrow> continuous_on {0..T} f" for f :: "real \<Rightarrow> real"
  unfolding rates_real by (rule DERIV_continuous_on) blast

lemma continuous_bounded:
  fixes g :: "real \<Rightarrow> real"
  assumes "continuous_on {0..T} g"
  obtains B where "\<And>t. t \<in> {0..T} \<Longrightarrow> \<bar>g t\<bar> \<le> B"
  using continuous_attains_sup[OF compact_Icc _ continuous_on_rabs[OF assms]] by blast

text \<open>Consider the supremum of the times at which \<open>P\<close> holds.\<close>

lemma real_induction:
  fixes T :: real
  assumes "0 \<le> T" "P 0"
    and after: "\<And>t. t \<in> {0..T} \<Longrightarrow> t < T \<Longrightarrow> P t \<Longrightarrow> \<exists>d>0. \<forall>h>0. t + h \<in> {0..T} \<longrightarrow> h < d \<longrightarrow> P (t + h)"
    and before: "\<And>t. t \<in> {0..T} \<Longrightarrow> 0 < t \<Longrightarrow> \<not> P t \<Longrightarrow> \<exists>d>0. \<forall>h>0. t - h \<in> {0..T} \<longrightarrow> h < d \<longrightarrow> \<not> P (t - h)"
  shows "P T"
proof -
  define S where "S = {t \<in> {0..T}. P t}"
  define m where "m = Sup S"
  have "0 \<in> S" and bounded: "bdd_above S"
    using assms(1,2) by (auto simp: S_def intro: bdd_aboveI[of _ T])
  have upper: "t \<le> m" if "t \<in> S" for t
    unfolding m_def using that bounded by (rule cSup_upper)
  have "m \<le> T"
    unfolding m_def using \<open>0 \<in> S\<close> by (intro cSup_least) (blast, simp add: S_def)
  then have m: "m \<in> {0..T}"
    using upper[OF \<open>0 \<in> S\<close>] by simp
  have "P m"
  proof (rule ccontr)
    assume "\<not> P m"
    moreover from this have "0 < m"
      using m \<open>P 0\<close> by (cases "m = 0") auto
    ultimately obtain d where "d > 0" and d: "\<forall>h>0. m - h \<in> {0..T} \<longrightarrow> h < d \<longrightarrow> \<not> P (m - h)"
      using before m by blast
    then obtain t where t: "t \<in> S" "m - d < t"
      using less_cSupD[of S "m - d"] \<open>0 \<in> S\<close> by (auto simp: m_def)
    then show False
      using d[rule_format, of "m - t"] upper[OF t(1)] \<open>\<not> P m\<close> by (cases "t = m") (auto simp: S_def)
  qed
  moreover have "\<not> m < T"
  proof
    assume "m < T"
    then obtain d where "d > 0" and d: "\<forall>h>0. m + h \<in> {0..T} \<longrightarrow> h < d \<longrightarrow> P (m + h)"
      using after m \<open>P m\<close> by blast
    then obtain h where h: "0 < h" "h < d" "h < T - m"
      using field_lbound_gt_zero[of d "T - m"] \<open>m < T\<close> by auto
    then have "m + h \<in> S"
      using d m by (simp add: S_def)
    then show False
      using upper h(1) by force
  qed
  ultimately show ?thesis
    using \<open>m \<le> T\<close> by simp
qed

lemma rates_barrier:
  fixes f :: "real \<Rightarrow> real"
  assumes f: "rates T f f'" and "0 \<le> T" and inward: "\<And>t. t \<in> {0..T} \<Longrightarrow> f t = 0 \<Longrightarrow> f' t > 0"
  shows "f 0 \<ge> 0 \<Longrightarrow> f T \<ge> 0" and "f 0 > 0 \<Longrightarrow> f T > 0"
proof -
  have near: "\<exists>d>0. \<forall>u\<in>{0..T}. \<bar>u - t\<bar> < d \<longrightarrow> \<bar>f u - f t\<bar> < \<bar>f t\<bar>" if "t \<in> {0..T}" "f t \<noteq> 0" for t
  proof -
    have "\<forall>\<^sub>F u in at t within {0..T}. dist (f u) (f t) < \<bar>f t\<bar>"
      using rates_continuous[OF f] that by (intro tendstoD) (simp_all add: continuous_on_def)
    then show ?thesis
      using that(2) unfolding eventually_at dist_real_def by force
  qed
  have D: "(f has_real_derivative f' t) (at t within {0..T})" if "t \<in> {0..T}" for t
    using f that by (simp add: rates_real)
  have after: "\<exists>d>0. \<forall>h>0. t + h \<in> {0..T} \<longrightarrow> h < d \<longrightarrow> f (t + h) > 0" if t: "t \<in> {0..T}" "f t \<ge> 0" for t
  proof (cases "f t = 0")
    case True
    then show ?thesis
      using has_real_derivative_pos_inc_right[OF D[OF t(1)] inward[OF t(1)]] by simp
  next
    case False
    then obtain d where "d > 0" and d: "\<forall>u\<in>{0..T}. \<bar>u - t\<bar> < d \<longrightarrow> \<bar>f u - f t\<bar> < \<bar>f t\<bar>"
      using near t(1) by blast
    have "f (t + h) > 0" if "h > 0" "t + h \<in> {0..T}" "h < d" for h
      using d[rule_format, OF that(2)] that(1,3) t(2) by linarith
    then show ?thesis
      using \<open>d > 0\<close> by blast
  qed
  have before: "\<exists>d>0. \<forall>h>0. t - h \<in> {0..T} \<longrightarrow> h < d \<longrightarrow> f (t - h) < 0" if t: "t \<in> {0..T}" "f t \<le> 0" for t
  proof (cases "f t = 0")
    case True
    then show ?thesis
      using has_real_derivative_pos_inc_left[OF D[OF t(1)] inward[OF t(1)]] by simp
  next
    case False
    then obtain d where "d > 0" and d: "\<forall>u\<in>{0..T}. \<bar>u - t\<bar> < d \<longrightarrow> \<bar>f u - f t\<bar> < \<bar>f t\<bar>"
      using near t(1) by blast
    have "f (t - h) < 0" if "h > 0" "t - h \<in> {0..T}" "h < d" for h
      using d[rule_format, OF that(2)] that(1,3) t(2) by linarith
    then show ?thesis
      using \<open>d > 0\<close> by blast
  qed
  have "P (f T)" if "P (f 0)" and pos: "\<And>v. v > 0 \<Longrightarrow> P v" and neg: "\<And>v. v < 0 \<Longrightarrow> \<not> P v" for P
  proof (rule real_induction[where P = "\<lambda>t. P (f t)", OF \<open>0 \<le> T\<close> that(1)])
    fix t
    assume t: "t \<in> {0..T}"
    show "\<exists>d>0. \<forall>h>0. t + h \<in> {0..T} \<longrightarrow> h < d \<longrightarrow> P (f (t + h))" if "P (f t)"
      using after[OF t leI[OF contrapos_pn[OF that neg]]] pos by blast
    show "\<exists>d>0. \<forall>h>0. t - h \<in> {0..T} \<longrightarrow> h < d \<longrightarrow> \<not> P (f (t - h))" if "\<not> P (f t)"
      using before[OF t leI[OF contrapos_nn[OF that pos]]] neg by blast
  qed
  from this[of "\<lambda>v. v \<ge> 0"] this[of "\<lambda>v. v > 0"] show "f 0 \<ge> 0 \<Longrightarrow> f T \<ge> 0" "f 0 > 0 \<Longrightarrow> f T > 0"
    by simp_all
qed

text \<open>As the cofactor is bounded, an exponential that is steep enough is a strict barrier.\<close>

lemma rates_darboux:
  fixes f :: "real \<Rightarrow> real"
  assumes f: "rates T f f'" and "0 \<le> T" and g: "continuous_on {0..T} g"
    and grows: "\<And>t. t \<in> {0..T} \<Longrightarrow> f' t \<ge> g t * f t"
  shows "f 0 \<ge> 0 \<Longrightarrow> f T \<ge> 0" and "f 0 > 0 \<Longrightarrow> f T > 0"
proof -
  obtain B where B: "\<And>t. t \<in> {0..T} \<Longrightarrow> \<bar>g t\<bar> \<le> B"
    using continuous_bounded[OF g] by blast
  have above: "f T - e * exp (K * T) > 0"
    if "f 0 > e" and steep: "\<And>t. t \<in> {0..T} \<Longrightarrow> e * (g t - K) > 0" for e K
  proof (rule rates_barrier(2)[where f = "\<lambda>t. f t - e * exp (K * t)", OF _ \<open>0 \<le> T\<close>])
    show "rates T (\<lambda>t. f t - e * exp (K * t)) (\<lambda>t. f' t - e * (exp (K * t) * K))"
      using f by (auto simp: rates_real intro!: derivative_eq_intros)
    show "f' t - e * (exp (K * t) * K) > 0" if "t \<in> {0..T}" "f t - e * exp (K * t) = 0" for t
      using grows[OF that(1)] that(2) mult_pos_pos[OF steep[OF that(1)] exp_gt_zero[of "K * t"]]
      by (simp add: algebra_simps)
  qed (use that in simp)
  show "f T > 0" if "f 0 > 0"
  proof -
    have "f T - f 0 / 2 * exp (- (B + 1) * T) > 0"
      using that by (intro above mult_pos_pos) (simp, simp, drule B, linarith)
    moreover have "f 0 / 2 * exp (- (B + 1) * T) > 0"
      using that by simp
    ultimately show ?thesis by linarith
  qed
  show "f T \<ge> 0" if "f 0 \<ge> 0"
  proof (rule ccontr)
    define e where "e = f T / exp ((B + 1) * T)"
    assume "\<not> f T \<ge> 0"
    then have "e < 0"
      by (simp add: e_def divide_neg_pos)
    then have "f T - e * exp ((B + 1) * T) > 0"
      using that by (intro above mult_neg_neg) (simp, simp, drule B, linarith)
    then show False
      by (simp add: e_def)
  qed
qed

text \<open>\<open>lasting R S\<close>: the sign \<open>R p 0\<close> lasts if the derivative of \<open>p\<close> is related by \<open>S\<close> to a multiple of \<open>p\<close>.\<close>

inductive lasting :: "(real \<Rightarrow> real \<Rightarrow> bool) \<Rightarrow> (real \<Rightarrow> real \<Rightarrow> bool) \<Rightarrow> bool" where
  lasting_eq: "lasting (=) (=)"
| lasting_ne: "lasting (\<lambda>a b. a \<noteq> b) (=)"
| lasting_ge: "lasting (\<lambda>a b. a \<ge> b) (\<lambda>a b. a \<ge> b)"
| lasting_gt: "lasting (\<lambda>a b. a > b) (\<lambda>a b. a \<ge> b)"

lemma rates_lasting:
  fixes f :: "real \<Rightarrow> real"
  assumes "lasting R S" and f: "rates T f f'" and T: "0 \<le> T" and g: "continuous_on {0..T} g"
    and S: "\<And>t. t \<in> {0..T} \<Longrightarrow> S (f' t) (g t * f t)" and start: "R (f 0) 0"
  shows "R (f T) 0"
proof -
  have "rates T (\<lambda>t. - f t) (\<lambda>t. - f' t)"
    using f by (simp add: rates_real DERIV_minus)
  note up = rates_darboux[OF f T g] and down = rates_darboux[OF this T g]
  from \<open>lasting R S\<close> show ?thesis
  proof cases
    case lasting_eq
    then show ?thesis using up(1) down(1) S start by simp
  next
    case lasting_ne
    then show ?thesis using up(2) down(2) S start by (cases "f 0 > 0") simp_all
  qed (use up S start in simp_all)
qed


subsection \<open>Polynomials and their Lie derivatives\<close>

inductive polynomial :: "('s::state \<Rightarrow> real) \<Rightarrow> bool" where
  polynomial_const: "polynomial (\<lambda>s. k)"
| polynomial_coordinate: "c \<in> coordinates \<Longrightarrow> polynomial c"
| polynomial_add: "polynomial p \<Longrightarrow> polynomial q \<Longrightarrow> polynomial (\<lambda>s. p s + q s)"
| polynomial_mult: "polynomial p \<Longrightarrow> polynomial q \<Longrightarrow> polynomial (\<lambda>s. p s * q s)"

lemma polynomial_continuous:
  assumes "polynomial p" "rates T \<phi> \<phi>'"
  shows "continuous_on {0..T} (\<lambda>t. p (\<phi> t))"
  using assms(1)
proof induction
  case (polynomial_coordinate c)
  then show ?case
    using assms(2) unfolding rates_def by (intro DERIV_continuous_on[where D = "\<lambda>t. c (\<phi>' t)"]) blast
qed (auto intro: continuous_on_add continuous_on_mult)

text \<open>At the point \<open>s\<close>, the polynomial \<open>p\<close> has the value \<open>v\<close>, and the derivative \<open>d\<close> in the direction \<open>w\<close>.\<close>

definition tangent :: "('s::state \<Rightarrow> real) \<Rightarrow> 's \<Rightarrow> 's \<Rightarrow> real \<Rightarrow> real \<Rightarrow> bool" where
  "tangent p s w v d \<longleftrightarrow> polynomial p \<and> p s = v \<and> (\<forall>\<phi> t S. \<phi> t = s \<longrightarrow>
    (\<forall>c\<in>coordinates. ((\<lambda>t. c (\<phi> t)) has_real_derivative c w) (at t within S)) \<longrightarrow>
    ((\<lambda>t. p (\<phi> t)) has_real_derivative d) (at t within S))"

lemma tangent_const: "tangent (\<lambda>u. k) s w k 0"
  by (simp add: tangent_def polynomial_const)

lemma tangent_coordinate: "c \<in> coordinates \<Longrightarrow> tangent c s w (c s) (c w)"
  by (simp add: tangent_def polynomial_coordinate)

lemma tangent_add:
  "tangent p s w a d \<Longrightarrow> tangent q s w b e \<Longrightarrow> tangent (\<lambda>u. p u + q u) s w (a + b) (d + e)"
  unfolding tangent_def by (simp add: polynomial_add DERIV_add)

lemma tangent_mult:
  "tangent p s w a d \<Longrightarrow> tangent q s w b e \<Longrightarrow> tangent (\<lambda>u. p u * q u) s w (a * b) (a * e + d * b)"
  unfolding tangent_def by (clarsimp simp: polynomial_mult) (rule DERIV_mult'; simp)

lemma tangent_scale: "tangent p s w a d \<Longrightarrow> tangent (\<lambda>u. k * p u) s w (k * a) (k * d)"
  using tangent_mult[OF tangent_const, of p s w a d k] by simp

lemma tangent_uminus: "tangent p s w a d \<Longrightarrow> tangent (\<lambda>u. - p u) s w (- a) (- d)"
  using tangent_scale[of p s w a d "- 1"] by simp

lemma tangent_divide: "tangent p s w a d \<Longrightarrow> tangent (\<lambda>u. p u / k) s w (a / k) (d / k)"
  using tangent_scale[of p s w a d "1 / k"] by simp

lemma tangent_diff:
  "tangent p s w a d \<Longrightarrow> tangent q s w b e \<Longrightarrow> tangent (\<lambda>u. p u - q u) s w (a - b) (d - e)"
  using tangent_add[OF _ tangent_uminus, of p s w a d q b e] by simp

lemma tangent_power:
  assumes "tangent p s w a d" "m = n - 1 \<and> k = real n"
  shows "tangent (\<lambda>u. p u ^ n) s w (a ^ n) (k * a ^ m * d)"
proof -
  have "tangent (\<lambda>u. p u ^ n) s w (a ^ n) (real n * a ^ (n - 1) * d)"
  proof (induction n)
    case (Suc n)
    have "a * (real n * a ^ (n - 1) * d) + d * a ^ n = real (Suc n) * a ^ n * d"
      by (cases n) (simp_all add: algebra_simps)
    then show ?case
      using tangent_mult[OF assms(1) Suc] by simp
  qed (simp add: tangent_const)
  then show ?thesis
    using assms(2) by simp
qed

definition lie :: "('s::state \<Rightarrow> 's) \<Rightarrow> ('s \<Rightarrow> real) \<Rightarrow> ('s \<Rightarrow> real) \<Rightarrow> bool"
  where "lie F p p' \<longleftrightarrow> (\<forall>s. tangent p s (F s) (p s) (p' s))"

lemma lie_polynomial: "lie F p p' \<Longrightarrow> polynomial p"
  by (simp add: lie_def tangent_def)

lemma lie_rates:
  assumes "lie F p p'" "solves F T \<phi>"
  shows "rates T (\<lambda>t. p (\<phi> t)) (\<lambda>t. p' (\<phi> t))"
  using assms unfolding rates_real unfolding lie_def tangent_def rates_def by blast

lemma lie_time: "lie (\<lambda>t. 1) p p' \<Longrightarrow> rates T p p'" for p :: "real \<Rightarrow> real"
  using lie_rates[of "\<lambda>t. 1" p p' T "\<lambda>t. t"] by (simp add: rates_real)


subsection \<open>Rules for one polynomial\<close>

lemma darboux_fraction:
  assumes sign: "lasting R S" and "lie F p p'" "polynomial g" "polynomial d"
    and post: "\<And>u. R (p u) 0 \<Longrightarrow> P u" and start: "Q s \<Longrightarrow> R (p s) 0"
    and rate: "\<And>u. (s, u) \<in> ode F Q \<Longrightarrow> Q u \<Longrightarrow> d u > 0 \<and> S (d u * p' u) (g u * p u)"
  shows "box (ode F Q) P s"
proof (rule box_odeI, rule post)
  fix \<phi> T
  assume run: "0 \<le> T" "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "s = \<phi> 0"
  have along: "d (\<phi> t) > 0 \<and> S (d (\<phi> t) * p' (\<phi> t)) (g (\<phi> t) * p (\<phi> t))" if "t \<in> {0..T}" for t
    using rate ode_prefix[where Q = Q, OF run(2,3) that] run(3,4) that by blast
  show "R (p (\<phi> T)) 0"
  proof (rule rates_lasting[OF sign lie_rates[OF assms(2) run(2)] run(1)])
    show "continuous_on {0..T} (\<lambda>t. g (\<phi> t) / d (\<phi> t))"
      using along assms(3,4) by (intro continuous_on_divide polynomial_continuous[OF _ run(2)]) force+
    show "S (p' (\<phi> t)) (g (\<phi> t) / d (\<phi> t) * p (\<phi> t))" if "t \<in> {0..T}" for t
      using sign along[OF that] by cases (auto simp: field_simps)
    show "R (p (\<phi> 0)) 0"
      using start run by simp
  qed
qed

lemma darboux:
  assumes "lasting R S" "lie F p p'" "polynomial g" "\<And>u. R (p u) 0 \<Longrightarrow> P u" "Q s \<Longrightarrow> R (p s) 0"
    and "\<And>u. (s, u) \<in> ode F Q \<Longrightarrow> Q u \<Longrightarrow> S (p' u) (g u * p u)"
  shows "box (ode F Q) P s"
  by (rule darboux_fraction[OF assms(1-3) polynomial_const[of 1]]) (simp_all add: assms(4-6))

lemma diff_induction:
  assumes "lasting R S" "lie F p p'" "\<And>u. R (p u) 0 \<Longrightarrow> P u" "Q s \<Longrightarrow> R (p s) 0"
    and "\<And>u. (s, u) \<in> ode F Q \<Longrightarrow> Q u \<Longrightarrow> S (p' u) 0"
  shows "box (ode F Q) P s"
  by (rule darboux[OF assms(1,2) polynomial_const[of 0]]) (simp_all add: assms(3-5))

lemma barrier:
  assumes sign: "lasting R (\<lambda>a b. a \<ge> b)" and "lie F p p'"
    and post: "\<And>u. R (p u) 0 \<Longrightarrow> P u" and start: "Q s \<Longrightarrow> R (p s) 0"
    and inward: "\<And>u. (s, u) \<in> ode F Q \<Longrightarrow> Q u \<Longrightarrow> p u = 0 \<Longrightarrow> p' u > 0"
  shows "box (ode F Q) P s"
proof (rule box_odeI, rule post)
  fix \<phi> T
  assume run: "0 \<le> T" "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "s = \<phi> 0"
  have "p' (\<phi> t) > 0" if "t \<in> {0..T}" "p (\<phi> t) = 0" for t
    using inward ode_prefix[where Q = Q, OF run(2,3)] run(3,4) that by blast
  note stays = rates_barrier[OF lie_rates[OF assms(2) run(2)] run(1) this]
  have "(\<lambda>a b :: real. a \<ge> b) \<noteq> (=)"
    unfolding fun_eq_iff not_all by (rule exI[of _ 1], rule exI[of _ 0]) simp
  moreover have "R (p (\<phi> 0)) 0"
    using start run by simp
  ultimately show "R (p (\<phi> T)) 0"
    using sign stays by (auto simp: lasting.simps)
qed


subsection \<open>What a program leaves alone\<close>

text \<open>Two states agree where the mask \<open>m\<close> is 0.\<close>

definition agree :: "'s::state \<Rightarrow> 's \<Rightarrow> 's \<Rightarrow> bool"
  where "agree m s u \<longleftrightarrow> (\<forall>c\<in>coordinates. c m = 0 \<longrightarrow> c s = c u)"

definition keeps :: "'s::state rel \<Rightarrow> 's \<Rightarrow> bool"
  where "keeps a m \<longleftrightarrow> (\<forall>s u. (s, u) \<in> a \<longrightarrow> agree m s u)"

lemma keeps_discrete:
  "(\<And>s. agree m s (f s)) \<Longrightarrow> keeps (assign f) m"
  "(\<And>v s. agree m s (g v s)) \<Longrightarrow> keeps (assign_any g) m"
  "keeps (test Q) m"
  "keeps a m \<Longrightarrow> keeps b m \<Longrightarrow> keeps (a \<union> b) m"
  by (auto simp: keeps_def assign_def assign_any_def test_def) (simp add: agree_def)

lemma agree_trans: "agree m s u \<Longrightarrow> agree m u v \<Longrightarrow> agree m s v"
  unfolding agree_def by metis

lemma keeps_sequence: "keeps a m \<Longrightarrow> keeps b m \<Longrightarrow> keeps (a ;; b) m"
  unfolding keeps_def by (blast intro: agree_trans)

lemma keeps_loop:
  assumes "keeps a m"
  shows "keeps (a\<^sup>*) m"
  unfolding keeps_def
proof (intro allI impI)
  show "agree m s u" if "(s, u) \<in> a\<^sup>*" for s u
    using that
  proof induction
    case base
    show ?case by (simp add: agree_def)
  qed (use assms in \<open>unfold keeps_def, blast intro: agree_trans\<close>)
qed

lemma keeps_ode:
  assumes "\<And>s. agree m m (F s)"
  shows "keeps (ode F Q) m"
proof -
  have "box (ode F Q) (\<lambda>u. c s = c u) s" if c: "c \<in> coordinates" "c m = 0" for c s
  proof -
    have "c (F u) = 0" for u
      using assms[of u] c by (simp add: agree_def)
    then have "tangent (\<lambda>u. c u - c s) u (F u) (c u - c s) 0" for u
      using tangent_diff[OF tangent_coordinate[OF c(1), of u "F u"] tangent_const[of "c s"]] by simp
    then have "lie F (\<lambda>u. c u - c s) (\<lambda>u. 0)"
      by (simp add: lie_def)
    then show ?thesis
      by (rule diff_induction[OF lasting_eq]) simp_all
  qed
  then show ?thesis
    unfolding keeps_def agree_def box_def by blast
qed


subsection \<open>Vectors of polynomials\<close>

type_synonym 's row = "(('s \<Rightarrow> real) \<times> ('s \<Rightarrow> real)) list"

fun vanish :: "('s \<Rightarrow> real) list \<Rightarrow> 's \<Rightarrow> bool" where
  "vanish [] s \<longleftrightarrow> True"
| "vanish (p # ps) s \<longleftrightarrow> p s = 0 \<and> vanish ps s"

text \<open>A row lists its pairs of cofactor and polynomial from the last summand to the first.\<close>

fun dot :: "'s row \<Rightarrow> 's \<Rightarrow> real" where
  "dot [] s = 0"
| "dot [(g, p)] s = g s * p s"
| "dot ((g, p) # next # row) s = dot (next # row) s + g s * p s"

inductive row_over :: "('s::state \<Rightarrow> real) list \<Rightarrow> 's row \<Rightarrow> bool" for ps where
  "row_over ps []"
| "polynomial g \<Longrightarrow> p \<in> set ps \<Longrightarrow> row_over ps row \<Longrightarrow> row_over ps ((g, p) # row)"

lemma vanish_iff: "vanish ps s \<longleftrightarrow> (\<forall>p\<in>set ps. p s = 0)"
  by (induction ps) auto

lemma dot_Cons: "dot ((g, p) # row) s = dot row s + g s * p s"
  by (cases row) auto

definition norm2 :: "('s \<Rightarrow> real) list \<Rightarrow> 's \<Rightarrow> real"
  where "norm2 ps s = (\<Sum>p\<in>set ps. p s * p s)"

lemma norm2_nonneg: "norm2 ps s \<ge> 0"
  by (simp add: norm2_def sum_nonneg)

lemma norm2_zero: "norm2 ps s = 0 \<longleftrightarrow> vanish ps s"
  by (simp add: norm2_def vanish_iff sum_nonneg_eq_0_iff)

lemma product_le_norm2:
  assumes "p \<in> set ps" "q \<in> set ps"
  shows "\<bar>p s * q s\<bar> \<le> norm2 ps s"
proof -
  have "r s * r s \<le> norm2 ps s" if "r \<in> set ps" for r
    unfolding norm2_def using that by (intro member_le_sum) auto
  from this[OF assms(1)] this[OF assms(2)] show ?thesis
    using sum_squares_bound[of "\<bar>p s\<bar>" "\<bar>q s\<bar>"] by (simp add: abs_mult power2_eq_square)
qed

lemma row_bounded:
  assumes "row_over ps row" "p \<in> set ps" "rates T \<phi> \<phi>'"
  shows "\<exists>B. \<forall>t\<in>{0..T}. p (\<phi> t) * dot row (\<phi> t) \<le> B * norm2 ps (\<phi> t)"
  using assms(1)
proof induction
  case 1
  show ?case by (intro exI[of _ 0]) simp
next
  case (2 g q row)
  then obtain B where B: "\<forall>t\<in>{0..T}. p (\<phi> t) * dot row (\<phi> t) \<le> B * norm2 ps (\<phi> t)"
    by blast
  obtain C where C: "\<And>t. t \<in> {0..T} \<Longrightarrow> \<bar>g (\<phi> t)\<bar> \<le> C"
    using continuous_bounded[OF polynomial_continuous[OF 2(1) assms(3)]] by blast
  have "p (\<phi> t) * dot ((g, q) # row) (\<phi> t) \<le> (B + C) * norm2 ps (\<phi> t)" if t: "t \<in> {0..T}" for t
  proof -
    have "\<bar>g (\<phi> t) * (p (\<phi> t) * q (\<phi> t))\<bar> \<le> C * norm2 ps (\<phi> t)"
      unfolding abs_mult[of "g (\<phi> t)"]
      by (intro mult_mono' C t product_le_norm2 assms(2) 2(2) abs_ge_zero)
    from abs_le_D1[OF this] show ?thesis
      using B[rule_format, OF t] by (simp add: dot_Cons algebra_simps)
  qed
  then show ?case by blast
qed

text \<open>The squared norm of the vector satisfies a Darboux inequality.\<close>

lemma vanish_along:
  assumes run: "0 \<le> T" "solves F T \<phi>" and start: "vanish ps (\<phi> 0)"
    and rows: "\<And>p. p \<in> set ps \<Longrightarrow>
      \<exists>p' row. lie F p p' \<and> row_over ps row \<and> (\<forall>t\<in>{0..T}. p' (\<phi> t) = dot row (\<phi> t))"
  shows "vanish ps (\<phi> T)"
proof -
  have "\<exists>f' B. rates T (\<lambda>t. p (\<phi> t)) f' \<and> (\<forall>t\<in>{0..T}. p (\<phi> t) * f' t \<le> B * norm2 ps (\<phi> t))"
    if p: "p \<in> set ps" for p
  proof -
    obtain p' row where row: "lie F p p'" "row_over ps row" "\<forall>t\<in>{0..T}. p' (\<phi> t) = dot row (\<phi> t)"
      using rows[OF p] by blast
    then show ?thesis
      using lie_rates[OF row(1) run(2)] row_bounded[OF row(2) p run(2)]
      by (intro exI[of _ "\<lambda>t. p' (\<phi> t)"]) simp
  qed
  then obtain f' B where f': "\<And>p. p \<in> set ps \<Longrightarrow> rates T (\<lambda>t. p (\<phi> t)) (f' p)"
    and B: "\<And>p t. p \<in> set ps \<Longrightarrow> t \<in> {0..T} \<Longrightarrow> p (\<phi> t) * f' p t \<le> B p * norm2 ps (\<phi> t)"
    by metis
  have "- norm2 ps (\<phi> T) \<ge> 0"
  proof (rule rates_darboux(1)[where f = "\<lambda>t. - norm2 ps (\<phi> t)", OF _ run(1) continuous_on_const])
    show "rates T (\<lambda>t. - norm2 ps (\<phi> t)) (\<lambda>t. - (\<Sum>p\<in>set ps. p (\<phi> t) * f' p t + f' p t * p (\<phi> t)))"
      using f' unfolding rates_real norm2_def by (intro ballI DERIV_minus DERIV_sum DERIV_mult') blast+
    show "- (\<Sum>p\<in>set ps. p (\<phi> t) * f' p t + f' p t * p (\<phi> t)) \<ge> (\<Sum>p\<in>set ps. 2 * B p) * - norm2 ps (\<phi> t)"
      if "t \<in> {0..T}" for t
      unfolding mult_minus_right neg_le_iff_le sum_distrib_right
      by (rule sum_mono) (use B[OF _ that] in \<open>simp add: mult_ac\<close>)
    show "- norm2 ps (\<phi> 0) \<ge> 0"
      using start norm2_zero[of ps "\<phi> 0"] by simp
  qed
  then show ?thesis
    using norm2_nonneg[of ps "\<phi> T"] norm2_zero[of ps "\<phi> T"] by simp
qed

text \<open>A system pairs the Lie derivative of each polynomial with its row of cofactors.\<close>

inductive system for F :: "'s::state \<Rightarrow> 's" and all where
  "system F all [] []"
| "lie F p p' \<Longrightarrow> row_over all row \<Longrightarrow> system F all ps rows \<Longrightarrow> system F all (p # ps) ((p', row) # rows)"

fun obeys :: "(('s \<Rightarrow> real) \<times> 's row) list \<Rightarrow> 's \<Rightarrow> bool" where
  "obeys [] s \<longleftrightarrow> True"
| "obeys ((p', row) # rows) s \<longleftrightarrow> p' s = dot row s \<and> obeys rows s"

lemma system_row:
  "system F all ps rows \<Longrightarrow> p \<in> set ps \<Longrightarrow>
    \<exists>p' row. lie F p p' \<and> row_over all row \<and> (\<forall>s. obeys rows s \<longrightarrow> p' s = dot row s)"
  by (induction rule: system.induct) auto

lemma vector_darboux:
  assumes system: "system F ps ps rows" and post: "\<And>u. vanish ps u \<Longrightarrow> P u"
    and start: "Q s \<Longrightarrow> vanish ps s" and rate: "\<And>u. (s, u) \<in> ode F Q \<Longrightarrow> Q u \<Longrightarrow> obeys rows u"
  shows "box (ode F Q) P s"
proof (rule box_odeI, rule post)
  fix \<phi> T
  assume run: "0 \<le> T" "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "s = \<phi> 0"
  have along: "obeys rows (\<phi> t)" if "t \<in> {0..T}" for t
    using rate ode_prefix[where Q = Q, OF run(2,3) that] run(3,4) that by blast
  show "vanish ps (\<phi> T)"
    by (rule vanish_along[OF run(1,2)]) (use start run in simp, use system_row[OF system] along in blast)
qed

end
