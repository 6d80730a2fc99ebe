section \<open>Bounded solutions go on\<close>

theory Odecert_Continuation
  imports Odecert_Darboux Odecert_Euler
begin

subsection \<open>Tame functions\<close>

text \<open>
  A function is tame on a set if, up to some distance from that set, it agrees with a function that
  is bounded and Lipschitz everywhere. One constant serves for all three.
\<close>

definition nearby :: "real \<Rightarrow> 's::state \<Rightarrow> 's \<Rightarrow> bool"
  where "nearby d u v \<longleftrightarrow> 0 \<le> d \<and> (\<forall>c\<in>coordinates. \<bar>c u - c v\<bar> \<le> d)"

definition extends :: "('s::state \<Rightarrow> bool) \<Rightarrow> ('s \<Rightarrow> real) \<Rightarrow> ('s \<Rightarrow> real) \<Rightarrow> real \<Rightarrow> bool" where
  "extends K f g L \<longleftrightarrow> 0 < L \<and> (\<forall>u. \<bar>g u\<bar> \<le> L) \<and> (\<forall>d u v. nearby d u v \<longrightarrow> \<bar>g u - g v\<bar> \<le> L * d) \<and>
    (\<forall>d u v. K u \<longrightarrow> nearby d u v \<longrightarrow> L * d \<le> 1 \<longrightarrow> g v = f v)"

definition tame :: "('s::state \<Rightarrow> bool) \<Rightarrow> ('s \<Rightarrow> real) \<Rightarrow> bool"
  where "tame K f \<longleftrightarrow> (\<exists>g L. extends K f g L)"

lemma extendsD:
  assumes "extends K f g L"
  shows "0 < L" "\<bar>g u\<bar> \<le> L" "nearby d u v \<Longrightarrow> \<bar>g u - g v\<bar> \<le> L * d"
    and "K u \<Longrightarrow> nearby d u v \<Longrightarrow> L * d \<le> 1 \<Longrightarrow> g v = f v"
  using assms unfolding extends_def by blast+

lemma extendsI:
  assumes "0 < L" "\<And>u. \<bar>g u\<bar> \<le> L" "\<And>d u v. nearby d u v \<Longrightarrow> 0 \<le> d \<Longrightarrow> \<bar>g u - g v\<bar> \<le> L * d"
    and "\<And>d u v. K u \<Longrightarrow> nearby d u v \<Longrightarrow> 0 \<le> d \<Longrightarrow> L * d \<le> 1 \<Longrightarrow> g v = f v"
  shows "extends K f g L"
proof -
  have "0 \<le> d" if "nearby d u v" for d and u v :: 'a
    using that by (simp add: nearby_def)
  with assms show ?thesis
    unfolding extends_def by blast
qed

lemma extends_more:
  assumes f: "extends K f g L" and "L \<le> M"
  shows "extends K f g M"
proof (rule extendsI)
  note more = mult_right_mono[OF \<open>L \<le> M\<close>]
  show "0 < M" "\<bar>g u\<bar> \<le> M" for u
    using extendsD(1)[OF f] extendsD(2)[OF f, of u] \<open>L \<le> M\<close> by linarith+
  show "\<bar>g u - g v\<bar> \<le> M * d" if "nearby d u v" "0 \<le> d" for d u v
    using extendsD(3)[OF f that(1)] more[OF that(2)] by linarith
  show "g v = f v" if "K u" "nearby d u v" "0 \<le> d" "M * d \<le> 1" for d u v
    using extendsD(4)[OF f that(1,2)] more[OF that(3)] that(4) by linarith
qed

lemma tameI: "extends K f g L \<Longrightarrow> tame K f"
  unfolding tame_def by blast

lemma tame_const: "tame K (\<lambda>u. k)"
  by (rule tameI[of _ _ "\<lambda>u. k" "\<bar>k\<bar> + 1"], rule extendsI) simp_all

lemma tame_coordinate:
  assumes "c \<in> coordinates" and B: "\<And>u. K u \<Longrightarrow> \<bar>c u\<bar> \<le> B"
  shows "tame K c"
proof (rule tameI, rule extendsI)
  let ?B = "\<bar>B\<bar> + 1"
  let ?g = "\<lambda>u. max (- ?B) (min ?B (c u))"
  have gap: "\<bar>c u - c v\<bar> \<le> d" "d \<le> ?B * d" if "nearby d u v" for d u v
    using that assms(1) by (simp_all add: nearby_def distrib_right)
  show "0 < ?B" "\<bar>?g u\<bar> \<le> ?B" for u
    by linarith+
  show "\<bar>?g u - ?g v\<bar> \<le> ?B * d" if "nearby d u v" for d u v
    by (rule order_trans[OF _ order_trans[OF gap[OF that]]]) (auto simp: max_def min_def)
  show "?g v = c v" if "K u" "nearby d u v" "?B * d \<le> 1" for d u v
    using gap[OF that(2)] B[OF that(1)] that(3) by linarith
qed

lemma tame_add:
  assumes "tame K f" "tame K f'"
  shows "tame K (\<lambda>u. f u + f' u)"
proof -
  obtain g g' L M where f: "extends K f g L" and f': "extends K f' g' M"
    using assms unfolding tame_def by blast
  have "0 < L" "0 < M"
    using f f' by (simp_all add: extends_def)
  then have wide: "extends K f g (L + M)" "extends K f' g' (L + M)"
    by (simp_all add: extends_more[OF f] extends_more[OF f'])
  have "extends K (\<lambda>u. f u + f' u) (\<lambda>u. g u + g' u) (L + M)"
  proof (rule extendsI)
    show "0 < L + M" "\<bar>g u + g' u\<bar> \<le> L + M" for u
      using \<open>0 < L\<close> \<open>0 < M\<close> extendsD(2)[OF f, of u] extendsD(2)[OF f', of u] by linarith+
    show "\<bar>g u + g' u - (g v + g' v)\<bar> \<le> (L + M) * d" if "nearby d u v" for d u v
      using extendsD(3)[OF f that] extendsD(3)[OF f' that] unfolding distrib_right by linarith
    show "g v + g' v = f v + f' v" if "K u" "nearby d u v" "(L + M) * d \<le> 1" for d u v
      using extendsD(4)[OF wide(1) that] extendsD(4)[OF wide(2) that] by simp
  qed
  then show ?thesis
    by (rule tameI)
qed

definition lipschitz_from :: "real \<Rightarrow> (real \<Rightarrow> real) \<Rightarrow> bool"
  where "lipschitz_from a h \<longleftrightarrow> (\<forall>b. \<exists>M\<ge>0. \<forall>x\<in>{a..b}. \<forall>y\<in>{a..b}. \<bar>h x - h y\<bar> \<le> M * \<bar>x - y\<bar>)"

lemma lipschitz_fromI:
  assumes h: "\<And>x. a \<le> x \<Longrightarrow> DERIV h x :> h' x" and "\<And>x. a \<le> x \<Longrightarrow> isCont h' x"
  shows "lipschitz_from a h"
  unfolding lipschitz_from_def
proof
  fix b
  have "\<exists>M. \<forall>x. a \<le> x \<and> x \<le> max a b \<longrightarrow> \<bar>h' x\<bar> \<le> M"
    by (intro isCont_bounded allI impI isCont_rabs assms(2)) simp_all
  then obtain M where bound: "\<forall>x. a \<le> x \<and> x \<le> max a b \<longrightarrow> \<bar>h' x\<bar> \<le> M" ..
  have M: "\<bar>h' x\<bar> \<le> \<bar>M\<bar>" if "a \<le> x" "x \<le> b" for x
    using spec[OF bound, of x] that by (simp add: le_max_iff_disj)
  have ordered: "\<bar>h y - h x\<bar> \<le> \<bar>M\<bar> * \<bar>y - x\<bar>" if range: "a \<le> x" "x < y" "y \<le> b" for x y
  proof -
    obtain z where "x < z" "z < y" "h y - h x = (y - x) * h' z"
      using MVT2[OF range(2), of h h'] h range(1) by force
    then show ?thesis
      using M[of z] range by (simp add: abs_mult)
  qed
  have "\<bar>h x - h y\<bar> \<le> \<bar>M\<bar> * \<bar>x - y\<bar>" if "x \<in> {a..b}" "y \<in> {a..b}" for x y
    using that ordered[of x y] ordered[of y x] by (cases x y rule: linorder_cases) (simp_all add: abs_minus_commute)
  then show "\<exists>M\<ge>0. \<forall>x\<in>{a..b}. \<forall>y\<in>{a..b}. \<bar>h x - h y\<bar> \<le> M * \<bar>x - y\<bar>"
    by (intro exI[of _ "\<bar>M\<bar>"]) simp
qed

lemma tame_above:
  assumes "tame K f" and h: "lipschitz_from a h" and "0 < e" and above: "\<And>u. K u \<Longrightarrow> a + e \<le> f u"
  shows "tame K (\<lambda>u. h (f u))"
proof -
  obtain g L where f: "extends K f g L"
    using assms(1) unfolding tame_def by blast
  let ?g = "\<lambda>u. max a (g u)" and ?b = "max a L"
  obtain M where "0 \<le> M" and M: "\<And>x y. x \<in> {a..?b} \<Longrightarrow> y \<in> {a..?b} \<Longrightarrow> \<bar>h x - h y\<bar> \<le> M * \<bar>x - y\<bar>"
    using h unfolding lipschitz_from_def by blast
  have range: "?g u \<in> {a..?b}" for u
    using extendsD(2)[OF f, of u] by auto
  define N where "N = max (max L (L / e)) (max (M * L) (\<bar>h a\<bar> + M * (?b - a)))"
  have N: "L \<le> N" "L / e \<le> N" "M * L \<le> N" "\<bar>h a\<bar> + M * (?b - a) \<le> N"
    unfolding N_def by linarith+
  have "extends K (\<lambda>u. h (f u)) (\<lambda>u. h (?g u)) N"
  proof (rule extendsI)
    show "0 < N"
      using extendsD(1)[OF f] N(1) by linarith
    have far: "\<bar>h (?g u) - h a\<bar> \<le> M * (?b - a)" for u
      using range[of u] by (intro order_trans[OF M] mult_left_mono \<open>0 \<le> M\<close>) auto
    show "\<bar>h (?g u)\<bar> \<le> N" for u
      using N(4) far[of u] by linarith
    show "\<bar>h (?g u) - h (?g v)\<bar> \<le> N * d" if "nearby d u v" "0 \<le> d" for d u v
    proof -
      have "\<bar>h (?g u) - h (?g v)\<bar> \<le> M * (L * d)"
        using extendsD(3)[OF f that(1)] by (intro order_trans[OF M] range mult_left_mono \<open>0 \<le> M\<close>) linarith
      then show ?thesis
        using mult_right_mono[OF N(3) that(2)] by simp
    qed
    show "h (?g v) = h (f v)" if "K u" "nearby d u v" "0 \<le> d" "N * d \<le> 1" for d u v
    proof -
      have "L / e * d \<le> 1"
        using mult_right_mono[OF N(2) that(3)] that(4) by linarith
      then have "L * d \<le> e"
        using \<open>0 < e\<close> by simp
      moreover have "g v = f v" "g u = f u"
        using extendsD(4)[OF extends_more[OF f N(1)] that(1,2,4)] extendsD(4)[OF f that(1), of 0 u]
        by (simp_all add: nearby_def)
      ultimately have "?g v = f v"
        using extendsD(3)[OF f that(2)] above[OF that(1)] by linarith
      then show ?thesis
        by simp
    qed
  qed
  then show ?thesis
    by (rule tameI)
qed

lemma tame_compose:
  assumes "\<And>a. lipschitz_from a h" "tame K f"
  shows "tame K (\<lambda>u. h (f u))"
proof -
  obtain g L where f: "extends K f g L"
    using assms(2) unfolding tame_def by blast
  have "- L - 1 + 1 \<le> f u" if "K u" for u
    using extendsD(4)[OF f that, of 0 u] extendsD(2)[OF f, of u] by (simp add: nearby_def)
  then show ?thesis
    by (rule tame_above[OF assms(2,1) zero_less_one])
qed

lemma tame_smooth: "(\<And>x. DERIV h x :> h' x) \<Longrightarrow> (\<And>x. isCont h' x) \<Longrightarrow> tame K f \<Longrightarrow> tame K (\<lambda>u. h (f u))"
  by (rule tame_compose[OF lipschitz_fromI[of _ h h']])

lemma tame_positive:
  assumes "\<And>x. 0 < x \<Longrightarrow> DERIV h x :> h' x" "\<And>x. 0 < x \<Longrightarrow> isCont h' x" "tame K f"
    and "\<forall>u. K u \<longrightarrow> f u \<ge> 0" "\<forall>u. K u \<longrightarrow> B * f u \<ge> 1"
  shows "tame K (\<lambda>u. h (f u))"
proof -
  define e where "e = 1 / max B 1 / 2"
  have "0 < e"
    by (simp add: e_def)
  have "e + e \<le> f u" if "K u" for u
  proof -
    have "1 \<le> max B 1 * f u"
      using assms(4,5) that mult_right_mono[of B "max B 1" "f u"] by force
    then show ?thesis
      by (simp add: e_def pos_divide_le_eq less_max_iff_disj mult.commute)
  qed
  moreover have "lipschitz_from e h"
    using \<open>0 < e\<close> by (intro lipschitz_fromI[of _ h h'] assms(1,2)) linarith+
  ultimately show ?thesis
    using tame_above[OF assms(3) _ \<open>0 < e\<close>] by blast
qed

lemma tame_scale: "tame K f \<Longrightarrow> tame K (\<lambda>u. f u / k)"
  by (rule tame_smooth[OF DERIV_cdivide[OF DERIV_ident]]) simp

lemma tame_power: "tame K f \<Longrightarrow> tame K (\<lambda>u. f u ^ n)"
  by (rule tame_smooth[OF DERIV_pow]) simp

lemma tame_uminus: "tame K f \<Longrightarrow> tame K (\<lambda>u. - f u)"
  using tame_scale[of K f "- 1"] by simp

lemma tame_diff: "tame K f \<Longrightarrow> tame K g \<Longrightarrow> tame K (\<lambda>u. f u - g u)"
  using tame_add[OF _ tame_uminus, of K f g] by simp

lemma tame_abs: "tame K f \<Longrightarrow> tame K (\<lambda>u. \<bar>f u\<bar>)"
  by (rule tame_compose) (auto simp: lipschitz_from_def intro!: exI[of _ 1])

lemma tame_mult: "tame K (\<lambda>u. f u * g u)" and tame_min: "tame K (\<lambda>u. min (f u) (g u))"
  and tame_max: "tame K (\<lambda>u. max (f u) (g u))" if "tame K f" "tame K g"
proof -
  have "a * b = ((a + b)\<^sup>2 - (a - b)\<^sup>2) / 4" for a b :: real
    by (simp add: power2_eq_square algebra_simps)
  moreover have "min a b = (a + b - \<bar>a - b\<bar>) / 2" "max a b = (a + b + \<bar>a - b\<bar>) / 2" for a b :: real
    by (simp_all add: min_def max_def)
  ultimately show "tame K (\<lambda>u. f u * g u)" "tame K (\<lambda>u. min (f u) (g u))" "tame K (\<lambda>u. max (f u) (g u))"
    by (simp_all only: tame_scale tame_diff tame_add tame_power tame_abs that)
qed

lemma tame_inverse:
  assumes "tame K f" "\<forall>u. K u \<longrightarrow> B * (f u)\<^sup>2 \<ge> 1"
  shows "tame K (\<lambda>u. inverse (f u))"
proof -
  have "tame K (\<lambda>u. f u * inverse ((f u)\<^sup>2))"
    by (intro tame_mult assms(1) tame_positive[OF DERIV_inverse _ tame_power _ assms(2)]) (auto intro!: continuous_intros)
  moreover have "a * inverse (a\<^sup>2) = inverse a" for a :: real
    by (cases "a = 0") (simp_all add: power2_eq_square)
  ultimately show ?thesis
    by simp
qed

lemma tame_divide: "tame K f \<Longrightarrow> tame K g \<Longrightarrow> \<forall>u. K u \<longrightarrow> B * (g u)\<^sup>2 \<ge> 1 \<Longrightarrow> tame K (\<lambda>u. f u / g u)"
  unfolding divide_inverse by (intro tame_mult tame_inverse)

lemma tame_roots:
  assumes f: "tame K f" "\<forall>u. K u \<longrightarrow> f u \<ge> 0" "\<forall>u. K u \<longrightarrow> B * f u \<ge> 1"
  shows "tame K (\<lambda>u. root (numeral q) (f u ^ p))" (is ?power)
    and "tame K (\<lambda>u. root (numeral q) (f u))" (is ?root)
    and "tame K (\<lambda>u. inverse (root (numeral q) (f u ^ p)))" (is ?inverse_power)
    and "tame K (\<lambda>u. inverse (root (numeral q) (f u)))" (is ?inverse)
proof -
  note root = DERIV_real_root[OF zero_less_numeral[of q]]
  show ?root
    by (rule tame_positive[OF root _ f]) (auto intro!: continuous_intros)
  then show ?power
    by (simp add: real_root_power tame_power)
  show ?inverse
    by (rule tame_positive[OF DERIV_inverse'[OF root] _ f]) (auto intro!: continuous_intros)
  then show ?inverse_power
    by (simp add: real_root_power tame_power flip: power_inverse)
qed

lemma tame_sqrt: "tame K f \<Longrightarrow> \<forall>u. K u \<longrightarrow> f u \<ge> 0 \<Longrightarrow> \<forall>u. K u \<longrightarrow> B * f u \<ge> 1 \<Longrightarrow> tame K (\<lambda>u. sqrt (f u))"
  unfolding sqrt_def by (rule tame_roots)

lemma tame_sin: "tame K (\<lambda>u. sin (f u))" and tame_cos: "tame K (\<lambda>u. cos (f u))"
  and tame_exp: "tame K (\<lambda>u. exp (f u))" and tame_tanh: "tame K (\<lambda>u. tanh (f u))"
  and tame_arctan: "tame K (\<lambda>u. arctan (f u))" if "tame K f"
proof -
  show "tame K (\<lambda>u. sin (f u))" "tame K (\<lambda>u. cos (f u))" "tame K (\<lambda>u. exp (f u))"
    by (rule tame_smooth[OF DERIV_sin _ that] tame_smooth[OF DERIV_cos _ that] tame_smooth[OF DERIV_exp _ that], simp)+
  show "tame K (\<lambda>u. tanh (f u))"
    by (rule tame_smooth[where h' = "\<lambda>x. 1 - (tanh x)\<^sup>2", OF _ _ that]) (auto intro!: derivative_eq_intros continuous_intros)
  have "1 + x\<^sup>2 \<noteq> 0" for x :: real
    using zero_le_power2[of x] by linarith
  then show "tame K (\<lambda>u. arctan (f u))"
    by (intro tame_smooth[OF DERIV_arctan _ that] continuous_intros)
qed


subsection \<open>Continuation\<close>

lemma solves_at_once: "rates 0 \<phi> \<phi>'"
  by (simp add: rates_def has_field_derivative_iff at_within_def)

text \<open>If no solution leaves a set on which the system is tame before the time \<open>T\<close>, then one lasts that long.\<close>

theorem continuation:
  fixes F :: "'s::state \<Rightarrow> 's"
  assumes tame: "\<forall>c\<in>coordinates. tame K (\<lambda>u. c (F u))"
    and stays: "\<And>\<phi> U. U \<in> {0..T} \<Longrightarrow> solves F U \<phi> \<Longrightarrow> \<phi> 0 = s \<Longrightarrow> K (\<phi> U)" and "0 \<le> T"
  obtains \<phi> where "solves F T \<phi>" "\<phi> 0 = s"
proof -
  from bchoice[OF tame[unfolded tame_def]] obtain g where "\<forall>c\<in>coordinates. \<exists>L. extends K (\<lambda>u. c (F u)) (g c) L" ..
  then have "\<forall>\<^sub>F L in at_top. 0 < L \<and> (\<forall>c\<in>coordinates. extends K (\<lambda>u. c (F u)) (g c) L)"
    by (intro eventually_conj eventually_gt_at_top eventually_ball_finite finite_coordinates)
      (force simp: eventually_at_top_linorder intro: extends_more)
  then obtain L where "0 < L" and g: "\<And>c. c \<in> coordinates \<Longrightarrow> extends K (\<lambda>u. c (F u)) (g c) L"
    unfolding eventually_at_top_linorder by blast
  have "\<forall>x. \<exists>u :: 's. \<forall>c\<in>coordinates. c u = x c"
    by (intro allI state_exists)
  from choice[OF this] obtain state :: "_ \<Rightarrow> 's" where state: "\<And>x c. c \<in> coordinates \<Longrightarrow> c (state x) = x c"
    by blast
  have nearby: "nearby d (state x) (state y)" if "\<And>c. \<bar>x c - y c\<bar> \<le> d" for d x y
    using that order_trans[OF abs_ge_zero that] by (simp add: nearby_def state)
  interpret euler "\<lambda>c x. if c \<in> coordinates then g c (state x) else 0" L "\<lambda>c. c s"
  proof
    show "\<bar>if c \<in> coordinates then g c (state x) else 0\<bar> \<le> L" for c x
      using extendsD(2)[OF g] \<open>0 < L\<close> by simp
    show "\<bar>(if c \<in> coordinates then g c (state x) else 0) - (if c \<in> coordinates then g c (state y) else 0)\<bar> \<le> L * d"
      if "\<And>c. \<bar>x c - y c\<bar> \<le> d" for c x y d
      using extendsD(3)[OF g nearby[OF that]] \<open>0 < L\<close> order_trans[OF abs_ge_zero that] by simp
  qed
  define \<phi> where "\<phi> t = state (limit t)" for t
  have start: "\<phi> 0 = s"
    by (rule state_eqI) (simp add: \<phi>_def limit_start state)
  have "solves F U \<phi>" if "U \<in> {0..T}" "L * (U * L) \<le> real n" for n U
    using that
  proof (induction n arbitrary: U)
    case 0
    then show ?case
      using \<open>0 < L\<close> by (simp add: mult_le_0_iff solves_at_once)
  next
    case (Suc n)
    have "g c (\<phi> t) = c (F (\<phi> t))" if "c \<in> coordinates" "t \<in> {0..U}" for c t
    proof -
      define h where "h = 1 / L / L"
      define r where "r = max 0 (t - h)"
      have "L * (t * L) \<le> L * (U * L)"
        using that \<open>0 < L\<close> by simp
      moreover have "L * ((t - h) * L) = L * (t * L) - 1" "0 < h" "t < h \<longleftrightarrow> L * (t * L) < 1" "L * (h * L) = 1"
        using \<open>0 < L\<close> by (simp_all add: h_def field_simps)
      ultimately have r: "r \<in> {0..T}" "r \<le> t" "L * (r * L) \<le> real n" "L * ((t - r) * L) \<le> 1"
        using that(2) Suc.prems by (auto simp: r_def max_def)
      have "nearby ((t - r) * L) (\<phi> r) (\<phi> t)"
        unfolding \<phi>_def using r(1,2) by (intro nearby) (subst abs_minus_commute, rule limit_later, simp_all)
      then show ?thesis
        by (rule extendsD(4)[OF g[OF that(1)] stays[OF r(1) Suc.IH[OF r(1,3)] start] _ r(4)])
    qed
    moreover have "((\<lambda>t. c (\<phi> t)) has_real_derivative g c (\<phi> t)) (at t within {0..U})"
      if "c \<in> coordinates" "t \<in> {0..U}" for c t
      using limit_solves[OF that(2), of c] that(1) by (simp add: \<phi>_def state)
    ultimately show ?case
      by (simp add: rates_def)
  qed
  from this[OF _ real_nat_ceiling_ge, of T] show ?thesis
    using that start \<open>0 \<le> T\<close> by simp
qed


subsection \<open>The rule\<close>

definition well_posed :: "('s::state \<Rightarrow> bool) \<Rightarrow> ('s \<Rightarrow> 's) \<Rightarrow> bool" where
  "well_posed C F \<longleftrightarrow>
    (\<forall>K. (\<forall>c\<in>coordinates. tame K c) \<longrightarrow> (\<forall>u. K u \<longrightarrow> C u) \<longrightarrow> (\<forall>c\<in>coordinates. tame K (\<lambda>u. c (F u))))"

text \<open>While \<open>S\<close> holds, the solutions from a state are bounded on each interval of time.\<close>

definition limited :: "('s::state \<Rightarrow> bool) \<Rightarrow> ('s \<Rightarrow> 's) \<Rightarrow> bool" where
  "limited S F \<longleftrightarrow> (\<forall>s T. \<exists>B. \<forall>\<phi> U. U \<in> {0..T} \<longrightarrow> solves F U \<phi> \<longrightarrow> \<phi> 0 = s \<longrightarrow> (\<forall>t\<in>{0..U}. S (\<phi> t)) \<longrightarrow>
    (\<forall>c\<in>coordinates. (c (\<phi> U))\<^sup>2 \<le> B))"

lemma limited_size:
  assumes "\<forall>u. \<forall>c\<in>coordinates. (c u)\<^sup>2 \<le> N u"
  shows "limited (\<lambda>u. N u \<le> B) F"
  unfolding limited_def by (intro allI exI[of _ B] impI ballI order_trans[OF assms[rule_format]]) auto

lemma limited_growth:
  assumes N: "\<forall>u. \<forall>c\<in>coordinates. (c u)\<^sup>2 \<le> N u" and "lie F N (\<lambda>u. 2 * R u)"
  shows "limited (\<lambda>u. R u \<le> B * (1 + N u)) F"
  unfolding limited_def
proof (intro allI)
  fix s T
  have "N (\<phi> U) \<le> \<bar>1 + N s\<bar> * exp (\<bar>2 * B\<bar> * T)"
    if run: "U \<in> {0..T}" "solves F U \<phi>" "\<phi> 0 = s" "\<forall>t\<in>{0..U}. R (\<phi> t) \<le> B * (1 + N (\<phi> t))" for \<phi> U
  proof -
    let ?e = "\<lambda>t. \<bar>1 + N s\<bar> * exp (2 * B * t)"
    have "rates U ?e (\<lambda>t. 2 * B * ?e t)"
      by (auto simp: rates_real intro!: derivative_eq_intros)
    with lie_rates[OF assms(2) run(2)]
    have "rates U (\<lambda>t. ?e t - (1 + N (\<phi> t))) (\<lambda>t. 2 * B * ?e t - (0 + 2 * R (\<phi> t)))"
      unfolding rates_real by (intro ballI DERIV_diff DERIV_add DERIV_const) simp_all
    then have "?e U - (1 + N (\<phi> U)) \<ge> 0"
      by (rule rates_darboux(1)[where g = "\<lambda>t. 2 * B"]) (use run in \<open>force simp: algebra_simps\<close>)+
    moreover have "?e U \<le> \<bar>1 + N s\<bar> * exp (\<bar>2 * B\<bar> * T)"
      using run(1) by (intro mult_left_mono exp_le_cancel_iff[THEN iffD2] mult_mono[of "2 * B"]) auto
    ultimately show ?thesis
      by linarith
  qed
  then show "\<exists>M. \<forall>\<phi> U. U \<in> {0..T} \<longrightarrow> solves F U \<phi> \<longrightarrow> \<phi> 0 = s \<longrightarrow> (\<forall>t\<in>{0..U}. R (\<phi> t) \<le> B * (1 + N (\<phi> t))) \<longrightarrow>
      (\<forall>c\<in>coordinates. (c (\<phi> U))\<^sup>2 \<le> M)"
    by (intro exI[of _ "\<bar>1 + N s\<bar> * exp (\<bar>2 * B\<bar> * T)"] allI impI ballI order_trans[OF N[rule_format]])
qed

text \<open>A solution that starts in \<open>B\<close>, and is in \<open>B\<close> as long as it has been in \<open>A\<close>, stays in \<open>A\<close>.\<close>

definition fence :: "('s::state \<Rightarrow> bool) \<Rightarrow> ('s \<Rightarrow> bool) \<Rightarrow> bool" where
  "fence A B \<longleftrightarrow> (\<forall>T \<phi> \<phi>'. rates T \<phi> \<phi>' \<longrightarrow> B (\<phi> 0) \<longrightarrow>
    (\<forall>U\<in>{0..T}. (\<forall>t\<in>{0..U}. A (\<phi> t)) \<longrightarrow> B (\<phi> U)) \<longrightarrow> (\<forall>t\<in>{0..T}. A (\<phi> t)))"

lemma fence_none: "fence (\<lambda>u. True) (\<lambda>u. True)"
  by (simp add: fence_def)

definition unbroken :: "('s::state \<Rightarrow> real) \<Rightarrow> bool" where
  "unbroken p \<longleftrightarrow> (\<forall>T \<phi> \<phi>'. rates T \<phi> \<phi>' \<longrightarrow> continuous_on {0..T} (\<lambda>t. p (\<phi> t)))"

lemma unbroken_polynomial: "polynomial p \<Longrightarrow> unbroken p"
  unfolding unbroken_def by (blast intro: polynomial_continuous)

lemma fence_unbroken:
  assumes "unbroken p"
  shows "fence (\<lambda>u. p u \<ge> 0) (\<lambda>u. p u > 0)"
  unfolding fence_def
proof (intro allI impI ballI, rule ccontr)
  fix T \<phi> \<phi>' V
  assume run: "rates T \<phi> \<phi>'" "0 < p (\<phi> 0)" and inside: "\<forall>U\<in>{0..T}. (\<forall>t\<in>{0..U}. 0 \<le> p (\<phi> t)) \<longrightarrow> 0 < p (\<phi> U)"
    and V: "V \<in> {0..T}" "\<not> 0 \<le> p (\<phi> V)"
  note continuous = assms[unfolded unbroken_def, rule_format, OF run(1)]
  let ?Z = "{0..T} \<inter> (\<lambda>t. p (\<phi> t)) -` {..0}"
  have "compact ({0..T} \<inter> ?Z)"
    using continuous_on_closed_vimage[of "{0..T}" "\<lambda>t. p (\<phi> t)"] continuous
    by (intro compact_Int_closed) (simp_all add: Int_commute)
  then obtain U where U: "U \<in> ?Z" and first: "\<forall>t\<in>?Z. U \<le> t"
    using compact_attains_inf[of ?Z] V by force
  have "0 \<le> p (\<phi> t)" if t: "t \<in> {0..U}" for t
  proof (rule ccontr)
    assume negative: "\<not> 0 \<le> p (\<phi> t)"
    then obtain r where "0 \<le> r" "r \<le> t" "p (\<phi> r) = 0"
      using IVT2'[of "\<lambda>t. p (\<phi> t)" t 0 0] continuous_on_subset[OF continuous, of "{0..t}"] run(2) t U by auto
    then show False
      using bspec[OF first, of r] negative t U by (cases "r = t") auto
  qed
  then show False
    using inside U by force
qed

lemmas fence_margin = fence_unbroken[OF unbroken_polynomial]

text \<open>Several margins are one: the least of them.\<close>

definition margins :: "('s::state \<Rightarrow> bool) \<Rightarrow> ('s \<Rightarrow> bool) \<Rightarrow> bool" where
  "margins A B \<longleftrightarrow> (\<exists>p. unbroken p \<and> A = (\<lambda>u. p u \<ge> 0) \<and> B = (\<lambda>u. p u > 0))"

lemma margins_one: "polynomial p \<Longrightarrow> margins (\<lambda>u. p u \<ge> 0) (\<lambda>u. p u > 0)"
  unfolding margins_def by (blast intro: unbroken_polynomial)

lemma margins_more:
  assumes "polynomial p" "margins A B"
  shows "margins (\<lambda>u. p u \<ge> 0 \<and> A u) (\<lambda>u. p u > 0 \<and> B u)"
proof -
  obtain q where q: "unbroken q" "A = (\<lambda>u. q u \<ge> 0)" "B = (\<lambda>u. q u > 0)"
    using assms(2) unfolding margins_def by blast
  have "unbroken (\<lambda>u. min (p u) (q u))"
    using continuous_on_min[OF polynomial_continuous[OF assms(1)] q(1)[unfolded unbroken_def, rule_format]]
    unfolding unbroken_def by blast
  then show ?thesis
    unfolding margins_def q(2,3) by (intro exI[where x = "\<lambda>u. min (p u) (q u)"]) simp
qed

lemma diff_margins:
  assumes "margins A B" and start: "Q s \<Longrightarrow> B s" and box: "box (ode F R) C s"
    and R: "\<And>u. Q u \<Longrightarrow> A u \<Longrightarrow> R u" and B: "\<And>u. C u \<Longrightarrow> B u" and P: "\<And>u. C u \<Longrightarrow> P u"
  shows "box (ode F Q) P s"
proof (rule box_odeI)
  fix \<phi> T
  assume run: "0 \<le> T" "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "s = \<phi> 0"
  have inside: "C (\<phi> U)" if U: "U \<in> {0..T}" "\<forall>t\<in>{0..U}. A (\<phi> t)" for U
  proof -
    have "(\<phi> 0, \<phi> U) \<in> ode F R"
      using U run(3) R by (intro odeI rates_shorten[OF run(2)]) auto
    then show ?thesis
      using box run(4) by (simp add: box_def)
  qed
  have "fence A B"
    using assms(1) fence_unbroken unfolding margins_def by blast
  moreover have "B (\<phi> 0)"
    using start run by simp
  ultimately have "\<forall>t\<in>{0..T}. A (\<phi> t)"
    using run(2) inside B unfolding fence_def by blast
  then show "P (\<phi> T)"
    using inside[of T] run(1) P by simp
qed

text \<open>
  The system \<open>G\<close> has just the variables that move, and \<open>e\<close> puts them into the state. \<open>F'\<close> also has a clock.
\<close>

lemma bounded_run:
  fixes G :: "'m::state \<Rightarrow> 'm" and e :: "'m \<Rightarrow> 's::state" and D :: real
  assumes fact: "box (ode F Q) P s" and "limited S G" "fence A B" "well_posed C G"
    and embed: "\<And>T \<psi>. solves G T \<psi> \<Longrightarrow> solves F T (\<lambda>t. e (\<psi> t))" and "e m = s" and F': "\<And>t u. F' (t, u) = (1, F u)"
    and begins: "D \<ge> 0 \<and> B m"
    and inside: "box (ode F' Q\<^sub>1) P\<^sub>1 (0, s)" and short: "box (ode F' Q\<^sub>2) P\<^sub>2 (0, s)"
    and Q\<^sub>1: "\<And>t v. t \<le> D \<Longrightarrow> A v \<Longrightarrow> Q\<^sub>1 (t, e v)" and P\<^sub>1: "\<And>t v. P\<^sub>1 (t, e v) \<Longrightarrow> Q (e v)"
    and Q\<^sub>2: "\<And>t v. t \<le> D \<Longrightarrow> A v \<Longrightarrow> Q (e v) \<Longrightarrow> P (e v) \<Longrightarrow> Q\<^sub>2 (t, e v)"
    and P\<^sub>2: "\<And>t v. P\<^sub>2 (t, e v) \<Longrightarrow> B v \<and> S v \<and> C v \<and> t < D"
  shows X
proof -
  note start = conjunct1[OF begins] conjunct2[OF begins]
  have along: "Y (t, e (\<psi> t))"
    if "box (ode F' R) Y (0, s)" "solves G U \<psi>" "\<psi> 0 = m" "\<And>t. t \<in> {0..U} \<Longrightarrow> R (t, e (\<psi> t))" "t \<in> {0..U}"
    for R Y U \<psi> t
  proof -
    have "solves F' U (\<lambda>t. (t, e (\<psi> t)))"
      using embed[OF that(2)] by (simp add: F' rates_prod rates_real)
    from ode_prefix[OF this _ that(5), of R] show ?thesis
      using that(1,3,4) \<open>e m = s\<close> by (simp add: box_def)
  qed
  have fenced: "P\<^sub>2 (U, e (\<psi> U))" if run: "U \<in> {0..D}" "solves G U \<psi>" "\<psi> 0 = m" "\<forall>t\<in>{0..U}. A (\<psi> t)" for U \<psi>
  proof -
    have Q: "\<forall>t\<in>{0..U}. Q (e (\<psi> t))"
      using run(1,4) by (intro ballI P\<^sub>1[OF along[OF inside run(2,3)]] Q\<^sub>1) auto
    have "\<forall>t\<in>{0..U}. P (e (\<psi> t))"
      using ode_prefix[where Q = Q, OF embed[OF run(2)] Q] fact run(3) \<open>e m = s\<close> by (simp add: box_def)
    then show ?thesis
      using run(1,4) Q by (intro along[OF short run(2,3)] Q\<^sub>2) auto
  qed
  have all: "B (\<psi> t) \<and> S (\<psi> t) \<and> C (\<psi> t) \<and> t < D"
    if run: "U \<in> {0..D}" "solves G U \<psi>" "\<psi> 0 = m" "t \<in> {0..U}" for U \<psi> t
  proof -
    have early: "B (\<psi> V) \<and> S (\<psi> V) \<and> C (\<psi> V) \<and> V < D" if "V \<in> {0..U}" "\<forall>t\<in>{0..V}. A (\<psi> t)" for V
      using that run(1,3) by (intro P\<^sub>2 fenced rates_shorten[OF run(2)]) auto
    have "A (\<psi> t)" if "t \<in> {0..U}" for t
      by (rule \<open>fence A B\<close>[unfolded fence_def, rule_format, OF run(2) _ _ that]) (use start run(3) early in auto)
    then show ?thesis
      using run(4) by (intro early) auto
  qed
  from \<open>limited S G\<close>[unfolded limited_def, THEN spec, THEN spec, of D m] obtain M
    where M: "\<forall>\<psi> U. U \<in> {0..D} \<longrightarrow> solves G U \<psi> \<longrightarrow> \<psi> 0 = m \<longrightarrow> (\<forall>t\<in>{0..U}. S (\<psi> t)) \<longrightarrow>
      (\<forall>c\<in>coordinates. (c (\<psi> U))\<^sup>2 \<le> M)" ..
  let ?K = "\<lambda>v. C v \<and> (\<forall>c\<in>coordinates. (c v)\<^sup>2 \<le> M)"
  have "tame ?K c" if "c \<in> coordinates" for c
    by (rule tame_coordinate[OF that, of _ "sqrt M"]) (use that in \<open>simp add: real_le_rsqrt\<close>)
  then have "\<forall>c\<in>coordinates. tame ?K (\<lambda>u. c (G u))"
    by (intro ballI \<open>well_posed C G\<close>[unfolded well_posed_def, rule_format]) simp_all
  moreover have "?K (\<psi> U)" if "U \<in> {0..D}" "solves G U \<psi>" "\<psi> 0 = m" for \<psi> U
    using M[rule_format, OF that] all[OF that] that(1) by simp
  ultimately obtain \<psi> where "solves G D \<psi>" "\<psi> 0 = m"
    using start(1) by (rule continuation[where s = m and T = D])
  from all[OF _ this, of D] show X
    using start(1) by simp
qed

lemma constant_rate: "\<forall>t\<in>S. ((\<lambda>t. k) has_real_derivative 0) (at t within S)"
  by simp

lemma all_coordinates_real: "(\<forall>c\<in>coordinates. P c) \<longleftrightarrow> P (\<lambda>x :: real. x)"
  by (simp add: coordinates_real_def)

lemmas coordinatewise = all_coordinates_prod all_coordinates_real split_def fst_conv snd_conv

method_setup well_posed = \<open>Scan.succeed (fn ctxt => SIMPLE_METHOD'
  (resolve_tac ctxt @{thms well_posed_def[THEN iffD2, OF allI, OF impI, OF impI]} THEN'
    Simplifier.full_simp_tac
      (fold Simplifier.add_simp @{thms coordinatewise imp_conjR all_conj_distrib} (put_simpset HOL_basic_ss ctxt)) THEN'
    REPEAT_DETERM o eresolve_tac ctxt @{thms conjE}))\<close>
  "leave a conjunction of tame right-hand sides, with the variables and the conditions as assumptions"

end
