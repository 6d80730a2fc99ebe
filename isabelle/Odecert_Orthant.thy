section \<open>Flows that keep the orthant\<close>

theory Odecert_Orthant
  imports Odecert_Existence
begin

lemma polynomial_lipschitz:
  assumes "polynomial p"
  shows "\<exists>C M. \<forall>u v e. 0 \<le> e \<longrightarrow> (\<forall>c\<in>coordinates. \<bar>c u\<bar> \<le> B \<and> \<bar>c v\<bar> \<le> B \<and> \<bar>c u - c v\<bar> \<le> e) \<longrightarrow>
    \<bar>p u - p v\<bar> \<le> C * e \<and> \<bar>p u\<bar> \<le> M \<and> \<bar>p v\<bar> \<le> M" (is "\<exists>C M. ?bounds p C M")
  using assms
proof induction
  case (polynomial_const k)
  have "?bounds (\<lambda>s. k) 0 \<bar>k\<bar>"
    by simp
  then show ?case
    by (intro exI)
next
  case (polynomial_coordinate c)
  then have "?bounds c 1 B"
    by simp
  then show ?case
    by (intro exI)
next
  case (polynomial_add p q)
  from polynomial_add.IH obtain C M D N where p: "?bounds p C M" and q: "?bounds q D N"
    by (elim exE) (rule that)
  have "?bounds (\<lambda>s. p s + q s) (C + D) (M + N)"
  proof (intro allI impI, goal_cases)
    case (1 u v e)
    from p[THEN spec, THEN spec, THEN spec, THEN mp, THEN mp, OF 1] q[THEN spec, THEN spec, THEN spec, THEN mp, THEN mp, OF 1] show ?case
      unfolding distrib_right abs_le_iff by linarith
  qed
  then show ?case
    by (intro exI)
next
  case (polynomial_mult p q)
  from polynomial_mult.IH obtain C M D N where p: "?bounds p C M" and q: "?bounds q D N"
    by (elim exE) (rule that)
  have times: "\<bar>a\<bar> \<le> x \<Longrightarrow> \<bar>b\<bar> \<le> y \<Longrightarrow> \<bar>a * b\<bar> \<le> x * y" for a b x y :: real
    unfolding abs_mult by (rule mult_mono') simp_all
  have "?bounds (\<lambda>s. p s * q s) (M * D + C * N) (M * N)"
  proof (intro allI impI, goal_cases)
    case (1 u v e)
    note bounds = p[THEN spec, THEN spec, THEN spec, THEN mp, THEN mp, OF 1] q[THEN spec, THEN spec, THEN spec, THEN mp, THEN mp, OF 1]
    have "\<bar>p u * (q u - q v)\<bar> \<le> M * (D * e)" "\<bar>(p u - p v) * q v\<bar> \<le> C * e * N"
      "\<bar>p u * q u\<bar> \<le> M * N" "\<bar>p v * q v\<bar> \<le> M * N"
      by (rule times; simp add: bounds)+
    then show ?case
      by (simp add: algebra_simps abs_le_iff)
  qed
  then show ?case
    by (intro exI)
qed

text \<open>With a function for each variable, a field is shown polynomial in time linear in its size.\<close>

lemma polynomial_map_by_parts:
  fixes F :: "'s::state \<Rightarrow> 's"
  assumes "\<And>\<phi> :: 's \<Rightarrow> 's. polynomial_map \<phi> \<Longrightarrow> polynomial_map (\<lambda>u. F (\<phi> u))"
  shows "polynomial_map F"
  using assms[of "\<lambda>u. u"] by (simp add: polynomial_map_def polynomial_coordinate)

lemma split_paired_map: "(\<And>\<phi> :: 'c \<Rightarrow> 'a \<times> 'b. PROP P \<phi>) \<equiv> (\<And>x y. PROP P (\<lambda>t. (x t, y t)))"
proof
  fix \<phi> :: "'c \<Rightarrow> 'a \<times> 'b"
  assume "\<And>x y. PROP P (\<lambda>t. (x t, y t))"
  from this[of "\<lambda>t. fst (\<phi> t)" "\<lambda>t. snd (\<phi> t)"] show "PROP P \<phi>"
    unfolding prod.collapse .
qed

lemma polynomial_map_simps:
  "polynomial_map (\<lambda>u. (X u, Y u)) \<longleftrightarrow> polynomial_map X \<and> polynomial_map Y"
  "polynomial_map p \<longleftrightarrow> polynomial p"
  by (simp_all add: polynomial_map_def all_coordinates_prod coordinates_real_def)

lemma polynomial_uminus: "polynomial p \<Longrightarrow> polynomial (\<lambda>s. - p s)"
  using polynomial_mult[OF polynomial_const[of "- 1"], of p] by simp

lemma polynomial_diff: "polynomial p \<Longrightarrow> polynomial q \<Longrightarrow> polynomial (\<lambda>s. p s - q s)"
  using polynomial_add[OF _ polynomial_uminus, of p q] by simp

lemma polynomial_divide: "polynomial p \<Longrightarrow> polynomial (\<lambda>s. p s / k)"
  using polynomial_mult[OF _ polynomial_const[of "1 / k"], of p] by simp

lemma polynomial_power: "polynomial p \<Longrightarrow> polynomial (\<lambda>s. p s ^ n)"
  by (induction n) (simp_all add: polynomial_const polynomial_mult)

lemmas polynomial_intros = conjI polynomial_const polynomial_add polynomial_mult polynomial_diff polynomial_uminus
  polynomial_divide polynomial_power

lemma deficit_derivative: "((\<lambda>x. (min x 0)\<^sup>2) has_real_derivative 2 * min x 0) (at x)"
proof -
  consider "x < 0" | "x = 0" | "x > 0"
    by linarith
  then show ?thesis
  proof cases
    case 1
    have "((\<lambda>x. x\<^sup>2) has_real_derivative 2 * min x 0) (at x)"
      using 1 by (auto intro!: derivative_eq_intros)
    then show ?thesis
      by (rule has_field_derivative_transform_within_open[where S = "{..<0}"]) (simp_all add: 1)
  next
    case 2
    show ?thesis
      unfolding 2 CARAT_DERIV by (rule exI[of _ "\<lambda>z. min z 0"]) (simp add: continuous_min, simp add: min_def power2_eq_square)
  next
    case 3
    have "((\<lambda>x. 0) has_real_derivative 2 * min x 0) (at x)"
      using 3 by simp
    then show ?thesis
      by (rule has_field_derivative_transform_within_open[where S = "{0<..}"]) (simp_all add: 3)
  qed
qed

text \<open>The species are the coordinates at which the mask \<open>m\<close> is 0.\<close>

definition above :: "'s::state \<Rightarrow> 's \<Rightarrow> bool"
  where "above m u \<longleftrightarrow> (\<forall>c\<in>coordinates. c m = 0 \<longrightarrow> c u \<ge> 0)"

definition inward :: "'s::state \<Rightarrow> 's \<Rightarrow> 's \<Rightarrow> bool"
  where "inward m u w \<longleftrightarrow> (\<forall>c\<in>coordinates. c m = 0 \<longrightarrow> c u = 0 \<longrightarrow> c w \<ge> 0)"

lemma orthant_simps:
  "above (0 :: real) a \<longleftrightarrow> a \<ge> 0" "above (1 :: real) a \<longleftrightarrow> True"
  "above (0 :: real, m) (a, u) \<longleftrightarrow> a \<ge> 0 \<and> above m u" "above (1 :: real, m) (a, u) \<longleftrightarrow> above m u"
  "inward (0 :: real) a b \<longleftrightarrow> (a = 0 \<longrightarrow> b \<ge> 0) \<and> True" "inward (1 :: real) a b \<longleftrightarrow> True"
  "inward (0 :: real, m) (a, u) (b, w) \<longleftrightarrow> (a = 0 \<longrightarrow> b \<ge> 0) \<and> inward m u w"
  "inward (1 :: real, m) (a, u) (b, w) \<longleftrightarrow> inward m u w"
  by (simp_all add: above_def inward_def all_coordinates_prod coordinates_real_def)

lemma inwardI: "(A \<Longrightarrow> B) \<Longrightarrow> C \<Longrightarrow> (A \<longrightarrow> B) \<and> C"
  by blast

text \<open>The squared distance from the orthant grows at most in proportion to itself, so it stays 0.\<close>

lemma stays_above:
  fixes \<phi> :: "real \<Rightarrow> 's::state"
  assumes F: "polynomial_map F" and inward: "\<And>u. above m u \<Longrightarrow> inward m u (F u)"
    and T: "0 \<le> T" and \<phi>: "solves F T \<phi>" and start: "above m (\<phi> 0)"
  shows "above m (\<phi> T)"
proof -
  define S :: "('s \<Rightarrow> real) set" where "S = {c\<in>coordinates. c m = 0}"
  define N where "N t = (\<Sum>c\<in>S. (min (c (\<phi> t)) 0)\<^sup>2)" for t
  have finite: "finite S"
    by (simp add: S_def finite_coordinates)
  have N: "0 \<le> N t" for t
    by (simp add: N_def sum_nonneg)
  have near: "\<bar>min (c (\<phi> t)) 0\<bar> \<le> sqrt (N t)" if "c \<in> S" for c t
    unfolding N_def by (rule real_le_rsqrt, unfold power2_abs, rule member_le_sum) (simp_all add: that finite)
  have "\<forall>c\<in>coordinates. \<exists>B. \<forall>t\<in>{0..T}. \<bar>c (\<phi> t)\<bar> \<le> B"
    using continuous_bounded[OF polynomial_continuous[OF polynomial_coordinate \<phi>]] by metis
  from bchoice[OF this] obtain b where b: "\<forall>c\<in>coordinates. \<forall>t\<in>{0..T}. \<bar>c (\<phi> t)\<bar> \<le> b c" ..
  define B where "B = Max (b ` coordinates)"
  have B: "\<bar>c (\<phi> t)\<bar> \<le> B" if "c \<in> coordinates" "t \<in> {0..T}" for c t
    unfolding B_def by (rule order_trans[OF b[rule_format, OF that]]) (simp add: finite_coordinates that(1))
  have "\<exists>C. \<forall>t\<in>{0..T}. min (c (\<phi> t)) 0 * c (F (\<phi> t)) \<le> C * N t" if c: "c \<in> S" for c
  proof -
    have "polynomial (\<lambda>s. c (F s))"
      using F c by (simp add: polynomial_map_def S_def)
    from polynomial_lipschitz[OF this, of B] obtain C where C: "\<And>u v e. 0 \<le> e \<Longrightarrow>
        \<forall>c\<in>coordinates. \<bar>c u\<bar> \<le> B \<and> \<bar>c v\<bar> \<le> B \<and> \<bar>c u - c v\<bar> \<le> e \<Longrightarrow> \<bar>c (F u) - c (F v)\<bar> \<le> C * e"
      by (elim exE) (erule meta_allE, erule meta_mp, drule spec, drule spec, drule spec, drule (1) mp, drule (1) mp, erule conjunct1)
    have "min (c (\<phi> t)) 0 * c (F (\<phi> t)) \<le> \<bar>C\<bar> * N t" if t: "t \<in> {0..T}" for t
    proof (cases "c (\<phi> t) < 0")
      case True
      from state_exists[of "\<lambda>d. if d m = 0 then max (d (\<phi> t)) 0 else d (\<phi> t)"]
      obtain v :: 's where v: "\<forall>d\<in>coordinates. d v = (if d m = 0 then max (d (\<phi> t)) 0 else d (\<phi> t))" ..
      have "above m v"
        unfolding above_def by (intro ballI impI, frule bspec[OF v]) simp
      from inward[OF this, unfolded inward_def, THEN bspec[of _ _ c]] v[THEN bspec[of _ _ c]] have "c (F v) \<ge> 0"
        using c True by (simp add: S_def)
      moreover have "\<bar>c (F (\<phi> t)) - c (F v)\<bar> \<le> C * sqrt (N t)"
      proof (rule C, simp add: N, rule ballI)
        fix d :: "'s \<Rightarrow> real"
        assume d: "d \<in> coordinates"
        show "\<bar>d (\<phi> t)\<bar> \<le> B \<and> \<bar>d v\<bar> \<le> B \<and> \<bar>d (\<phi> t) - d v\<bar> \<le> sqrt (N t)"
          using B[OF d t] near[of d t] N[of t] d unfolding v[rule_format, OF d] by (auto simp: S_def max_def min_def)
      qed
      moreover have "C * sqrt (N t) \<le> \<bar>C\<bar> * sqrt (N t)"
        by (simp add: mult_right_mono N)
      ultimately have "- c (F (\<phi> t)) \<le> \<bar>C\<bar> * sqrt (N t)"
        by linarith
      then have "- c (\<phi> t) * - c (F (\<phi> t)) \<le> - c (\<phi> t) * (\<bar>C\<bar> * sqrt (N t))"
        by (rule mult_left_mono) (use True in simp)
      also have "\<dots> \<le> sqrt (N t) * (\<bar>C\<bar> * sqrt (N t))"
        by (rule mult_right_mono) (use near[OF c, of t] True N[of t] in simp_all)
      also have "\<dots> = \<bar>C\<bar> * N t"
        using N[of t] by (simp add: mult.left_commute[of "sqrt (N t)"])
      finally show ?thesis
        using True by simp
    qed (simp add: N)
    then show ?thesis
      by blast
  qed
  then have "\<forall>c\<in>S. \<exists>C. \<forall>t\<in>{0..T}. min (c (\<phi> t)) 0 * c (F (\<phi> t)) \<le> C * N t" ..
  from bchoice[OF this] obtain C where C: "\<forall>c\<in>S. \<forall>t\<in>{0..T}. min (c (\<phi> t)) 0 * c (F (\<phi> t)) \<le> C c * N t" ..
  have "rates T (\<lambda>t. - N t) (\<lambda>t. - (\<Sum>c\<in>S. 2 * min (c (\<phi> t)) 0 * c (F (\<phi> t))))"
    unfolding rates_real N_def
    by (intro ballI DERIV_minus DERIV_sum DERIV_chain2[OF deficit_derivative]) (use \<phi> in \<open>simp add: rates_def S_def\<close>)
  then have "- N T \<ge> 0"
  proof (rule rates_darboux(1)[where g = "\<lambda>t. \<Sum>c\<in>S. 2 * C c", OF _ T continuous_on_const])
    show "(\<Sum>c\<in>S. 2 * C c) * - N t \<le> - (\<Sum>c\<in>S. 2 * min (c (\<phi> t)) 0 * c (F (\<phi> t)))" if "t \<in> {0..T}" for t
      using C that by (simp add: sum_distrib_right, intro sum_mono) simp
    show "- N 0 \<ge> 0"
      using start by (simp add: N_def S_def above_def)
  qed
  then have "N T = 0"
    using N[of T] by simp
  then show ?thesis
    using near[of _ T] by (force simp: above_def S_def min_def split: if_splits)
qed

lemma orthant:
  assumes "polynomial_map F" and start: "Q s \<Longrightarrow> P s" and "P s \<Longrightarrow> above m s" and "\<And>u. P s \<Longrightarrow> above m u \<Longrightarrow> P u"
    and "\<And>u. P s \<Longrightarrow> above m u \<Longrightarrow> inward m u (F u)"
  shows "box (ode F Q) P s"
proof (rule box_odeI)
  fix \<phi> T
  assume run: "0 \<le> T" "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "s = \<phi> 0"
  then have P: "P s"
    by (intro start) simp
  show "P (\<phi> T)"
    by (rule assms(4)[OF P], rule stays_above[OF assms(1) assms(5)[OF P] run(1,2)], assumption, fold run(4), rule assms(3)[OF P])
qed

end
