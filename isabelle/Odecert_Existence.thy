section \<open>Local solutions of polynomial systems, and disproofs\<close>

theory Odecert_Existence
  imports Odecert_Progress
begin

subsection \<open>The Lie series\<close>

datatype 'i expr = Number real | Variable 'i | Add "'i expr" "'i expr" | Mult "'i expr" "'i expr"

primrec value_at :: "('i \<Rightarrow> real) \<Rightarrow> 'i expr \<Rightarrow> real" where
  "value_at x (Number k) = k"
| "value_at x (Variable i) = x i"
| "value_at x (Add a b) = value_at x a + value_at x b"
| "value_at x (Mult a b) = value_at x a * value_at x b"

primrec height :: "'i expr \<Rightarrow> nat" where
  "height (Number k) = 0"
| "height (Variable i) = 1"
| "height (Add a b) = max (height a) (height b)"
| "height (Mult a b) = height a + height b"

primrec majorant :: "real \<Rightarrow> 'i expr \<Rightarrow> real" where
  "majorant R (Number k) = \<bar>k\<bar>"
| "majorant R (Variable i) = R"
| "majorant R (Add a b) = majorant R a + majorant R b"
| "majorant R (Mult a b) = majorant R a * majorant R b"

primrec derive :: "('i \<Rightarrow> 'i expr) \<Rightarrow> 'i expr \<Rightarrow> 'i expr" where
  "derive f (Number k) = Number 0"
| "derive f (Variable i) = f i"
| "derive f (Add a b) = Add (derive f a) (derive f b)"
| "derive f (Mult a b) = Add (Mult (derive f a) b) (Mult a (derive f b))"

text \<open>
  The system \<open>f\<close> starts at \<open>x\<close>. The value of an expression along the solution is the series of its
  Lie derivatives at \<open>x\<close>, which converges near 0 because they grow like a factorial times a power.
\<close>

locale lie_series =
  fixes f :: "'i \<Rightarrow> 'i expr" and x :: "'i \<Rightarrow> real" and R N :: real and D :: nat
  assumes R: "1 \<le> R" "\<And>i. \<bar>x i\<bar> \<le> R" and N: "\<And>i. majorant R (f i) \<le> N" and D: "\<And>i. height (f i) \<le> D"
begin

lemma value_le_majorant: "\<bar>value_at x e\<bar> \<le> majorant R e"
  by (induction e) (auto simp: R abs_mult intro: mult_mono')

lemma majorant_nonneg: "0 \<le> majorant R e" for e :: "'i expr"
  using value_le_majorant[of e] by linarith

lemma N_nonneg: "0 \<le> N"
  using majorant_nonneg N order_trans by blast

lemma height_derive: "height (derive f e) \<le> height e + D"
  by (induction e) (auto simp: D le_SucI)

lemma majorant_derive: "height e \<le> d \<Longrightarrow> majorant R (derive f e) \<le> real d * N * majorant R e"
proof (induction e arbitrary: d)
  case (Number k)
  show ?case using N_nonneg by simp
next
  case (Variable i)
  then have "1 * N * 1 \<le> real d * N * R"
    using N_nonneg R(1) by (intro mult_mono) auto
  then show ?case using N[of i] by simp
next
  case (Add a b)
  then show ?case by (simp add: distrib_left add_mono)
next
  case (Mult a b)
  have "majorant R (derive f (Mult a b)) \<le>
      real (height a) * N * majorant R a * majorant R b + majorant R a * (real (d - height a) * N * majorant R b)"
    unfolding derive.simps majorant.simps using Mult.prems
    by (intro add_mono mult_right_mono[OF Mult.IH(1)] mult_left_mono[OF Mult.IH(2)] majorant_nonneg) auto
  then show ?case
    using Mult.prems by (simp add: of_nat_diff algebra_simps)
qed

lemma majorant_iterate:
  "majorant R ((derive f ^^ n) e) \<le> majorant R e * (real (height e + D) * N) ^ n * fact n"
proof (induction n)
  case (Suc n)
  have "height ((derive f ^^ n) e) \<le> height e + n * D"
    by (induction n) (auto intro: order_trans[OF height_derive])
  also have "\<dots> \<le> (height e + D) * Suc n"
    by (simp add: algebra_simps)
  finally have "majorant R ((derive f ^^ Suc n) e) \<le>
      real ((height e + D) * Suc n) * N * majorant R ((derive f ^^ n) e)"
    unfolding funpow.simps o_def by (rule majorant_derive)
  also have "\<dots> \<le> real ((height e + D) * Suc n) * N * (majorant R e * (real (height e + D) * N) ^ n * fact n)"
    by (intro mult_left_mono[OF Suc] mult_nonneg_nonneg N_nonneg of_nat_0_le_iff)
  also have "\<dots> = majorant R e * (real (height e + D) * N) ^ Suc n * fact (Suc n)"
    by (simp only: of_nat_mult power_Suc fact_Suc mult_ac)
  finally show ?case .
qed simp

definition taylor :: "'i expr \<Rightarrow> nat \<Rightarrow> real"
  where "taylor e n = value_at x ((derive f ^^ n) e) / fact n"

definition series :: "'i expr \<Rightarrow> real \<Rightarrow> real"
  where "series e t = (\<Sum>n. taylor e n * t ^ n)"

lemma taylor_0: "taylor e 0 = value_at x e"
  by (simp add: taylor_def)

lemma taylor_derive: "taylor (derive f e) n = real (Suc n) * taylor e (Suc n)"
  by (simp add: taylor_def funpow_swap1 del: of_nat_Suc)

lemma taylor_number: "taylor (Number k) n = (if n = 0 then k else 0)"
proof -
  have "(derive f ^^ n) (Number k) = Number (if n = 0 then k else 0)"
    by (induction n) simp_all
  then show ?thesis by (simp add: taylor_def)
qed

lemma taylor_add: "taylor (Add a b) n = taylor a n + taylor b n"
proof -
  have "(derive f ^^ n) (Add a b) = Add ((derive f ^^ n) a) ((derive f ^^ n) b)"
    by (induction n) simp_all
  then show ?thesis by (simp add: taylor_def add_divide_distrib)
qed

lemma taylor_mult: "taylor (Mult a b) n = (\<Sum>i\<le>n. taylor a i * taylor b (n - i))"
proof (induction n arbitrary: a b)
  case 0
  show ?case by (simp add: taylor_0)
next
  case (Suc n)
  let ?c = "\<lambda>i. taylor a i * taylor b (Suc n - i)"
  have left: "taylor (Mult (derive f a) b) n = (\<Sum>i\<le>Suc n. real i * ?c i)"
    unfolding Suc sum.atMost_Suc_shift by (simp add: taylor_derive mult.assoc del: of_nat_Suc)
  have right: "taylor (Mult a (derive f b)) n = (\<Sum>i\<le>Suc n. real (Suc n - i) * ?c i)"
    unfolding Suc by (auto simp: taylor_derive Suc_diff_le simp del: of_nat_Suc of_nat_diff intro!: sum.cong)
  have "real (Suc n) * taylor (Mult a b) (Suc n) = (\<Sum>i\<le>Suc n. (real i + real (Suc n - i)) * ?c i)"
    by (simp only: taylor_derive[symmetric] derive.simps taylor_add left right distrib_right sum.distrib)
  also have "\<dots> = real (Suc n) * (\<Sum>i\<le>Suc n. ?c i)"
    unfolding sum_distrib_left by (rule sum.cong) (simp_all add: of_nat_diff)
  finally show ?case
    by (simp del: of_nat_Suc sum.atMost_Suc)
qed

lemma converges: "\<forall>\<^sub>F t in nhds 0. summable (\<lambda>n. norm (taylor e n * t ^ n))"
proof -
  define K where "K = real (height e + D) * N"
  have bound: "\<bar>taylor e n\<bar> \<le> majorant R e * K ^ n" for n
    using order_trans[OF value_le_majorant majorant_iterate] by (simp add: taylor_def K_def divide_le_eq)
  have "((\<lambda>t. K * \<bar>t\<bar>) \<longlongrightarrow> 0) (nhds 0)"
    by (intro tendsto_mult_right_zero tendsto_rabs_zero filterlim_ident)
  from order_tendstoD(2)[OF this zero_less_one] show ?thesis
  proof (rule eventually_mono)
    fix t
    assume "K * \<bar>t\<bar> < 1"
    then have "summable (\<lambda>n. majorant R e * (K * \<bar>t\<bar>) ^ n)"
      using N_nonneg by (intro summable_mult summable_geometric) (simp add: K_def)
    then show "summable (\<lambda>n. norm (taylor e n * t ^ n))"
      by (rule summable_comparison_test')
        (simp add: abs_mult power_abs power_mult_distrib mult.assoc[symmetric] mult_right_mono bound)
  qed
qed

lemma series_value: "\<forall>\<^sub>F t in nhds 0. series e t = value_at (\<lambda>i. series (Variable i) t) e"
proof (induction e)
  case (Number k)
  have "series (Number k) t = k" for t
    unfolding series_def by (subst suminf_finite[of "{0}"]) (simp_all add: taylor_number)
  then show ?case by simp
next
  case (Add a b)
  from Add converges[of a] converges[of b] show ?case
  proof eventually_elim
    case (elim t)
    have "series (Add a b) t = series a t + series b t"
      unfolding series_def taylor_add distrib_right
      by (intro suminf_add[symmetric] elim(3,4)[THEN summable_norm_cancel])
    then show ?case using elim(1,2) by simp
  qed
next
  case (Mult a b)
  from Mult converges[of a] converges[of b] show ?case
  proof eventually_elim
    case (elim t)
    have "series (Mult a b) t = series a t * series b t"
      unfolding series_def Cauchy_product[OF elim(3,4)] taylor_mult sum_distrib_right
      by (intro suminf_cong sum.cong) (simp_all flip: power_add)
    then show ?case using elim(1,2) by simp
  qed
qed simp

lemma series_derivative: "\<forall>\<^sub>F t in nhds 0. DERIV (series e) t :> series (derive f e) t"
proof -
  obtain d where "d > 0" and d: "\<And>t. \<bar>t\<bar> < d \<Longrightarrow> summable (\<lambda>n. norm (taylor e n * t ^ n))"
    using converges[of e] by (auto simp: eventually_nhds_metric dist_real_def simp del: real_norm_def)
  have "DERIV (series e) t :> series (derive f e) t" if "\<bar>t\<bar> < d" for t
    using termdiffs_strong'[of d "taylor e" t] d[THEN summable_norm_cancel] that
    by (simp add: series_def[abs_def] diffs_def taylor_derive)
  then show ?thesis
    using \<open>d > 0\<close> by (auto simp: eventually_nhds_metric dist_real_def)
qed

lemma series_solves:
  "\<forall>\<^sub>F t in nhds 0. DERIV (series (Variable i)) t :> value_at (\<lambda>i. series (Variable i) t) (f i)"
  using series_derivative[of "Variable i"] series_value[of "f i"] by eventually_elim simp

lemma series_start: "series (Variable i) 0 = x i"
  by (simp add: series_def taylor_0)

end


subsection \<open>Existence\<close>

definition polynomial_map :: "('s::state \<Rightarrow> 't::state) \<Rightarrow> bool"
  where "polynomial_map F \<longleftrightarrow> (\<forall>c\<in>coordinates. polynomial (\<lambda>s. c (F s)))"

lemma polynomial_map_real: "polynomial p \<Longrightarrow> polynomial_map p"
  by (simp add: polynomial_map_def coordinates_real_def)

lemma polynomial_map_prod:
  "polynomial_map (\<lambda>s. fst (F s)) \<Longrightarrow> polynomial_map (\<lambda>s. snd (F s)) \<Longrightarrow> polynomial_map F"
  by (simp add: polynomial_map_def all_coordinates_prod)

lemma polynomial_map_backward: "polynomial_map F \<Longrightarrow> polynomial_map (backward F)"
  using polynomial_mult[OF polynomial_const[of "- 1"]]
  by (auto simp: polynomial_map_def coordinate_opposite)

lemma polynomial_expr:
  "polynomial p \<Longrightarrow> \<exists>e. \<forall>x s. (\<forall>c\<in>coordinates. c s = x c) \<longrightarrow> value_at x e = p s"
proof (induction rule: polynomial.induct)
  case (polynomial_const k)
  show ?case by (intro exI[of _ "Number k"]) simp
next
  case (polynomial_coordinate c)
  then show ?case by (intro exI[of _ "Variable c"]) simp
next
  case (polynomial_add p q)
  then show ?case by (metis value_at.simps(3))
next
  case (polynomial_mult p q)
  then show ?case by (metis value_at.simps(4))
qed

lemma bounded_on_coordinates:
  "\<exists>B. \<forall>c. (if c \<in> coordinates then g c else z) \<le> B" for g :: "('s::state \<Rightarrow> real) \<Rightarrow> 'b::linorder"
  by (intro exI[of _ "Max (insert z (g ` coordinates))"] allI Max_ge) (auto simp: finite_coordinates)

theorem local_solution:
  fixes F :: "'s::state \<Rightarrow> 's"
  assumes "polynomial_map F"
  obtains T \<phi> where "0 < T" "solves F T \<phi>" "\<phi> 0 = s"
proof -
  have "\<forall>c\<in>coordinates. \<exists>e. \<forall>x s. (\<forall>c\<in>coordinates. c s = x c) \<longrightarrow> value_at x e = c (F s)"
    using assms polynomial_expr unfolding polynomial_map_def by blast
  from bchoice[OF this] obtain e
    where e: "\<And>c x s. c \<in> coordinates \<Longrightarrow> \<forall>c\<in>coordinates. c s = x c \<Longrightarrow> value_at x (e c) = c (F s)"
    by blast
  define f where "f c = (if c \<in> coordinates then e c else Number 0)" for c
  define x where "x c = (if c \<in> coordinates then c s else 0)" for c :: "'s \<Rightarrow> real"
  obtain R where R: "\<forall>c. (if c \<in> coordinates then \<bar>c s\<bar> else 0) \<le> R"
    using bounded_on_coordinates[of "\<lambda>c. \<bar>c s\<bar>"] by blast
  obtain N where N: "\<forall>c. (if c \<in> coordinates then majorant (max 1 R) (e c) else 0) \<le> N"
    using bounded_on_coordinates[of "\<lambda>c. majorant (max 1 R) (e c)"] by blast
  obtain D where D: "\<forall>c. (if c \<in> coordinates then height (e c) else 0) \<le> D"
    using bounded_on_coordinates[of "\<lambda>c. height (e c)"] by blast
  interpret lie_series f x "max 1 R" N D
  proof
    show "\<bar>x c\<bar> \<le> max 1 R" "majorant (max 1 R) (f c) \<le> N" "height (f c) \<le> D" for c
      using spec[OF R, of c] spec[OF N, of c] spec[OF D, of c] by (auto simp: x_def f_def)
  qed simp
  have "\<forall>t. \<exists>u. \<forall>c\<in>coordinates. c u = series (Variable c) t"
    by (intro allI state_exists)
  from choice[OF this] obtain \<phi> where \<phi>: "\<And>t. \<forall>c\<in>coordinates. c (\<phi> t) = series (Variable c) t"
    by blast
  have "\<forall>\<^sub>F t in nhds 0. DERIV (\<lambda>t. c (\<phi> t)) t :> c (F (\<phi> t))" if "c \<in> coordinates" for c
    using series_solves[of c] unfolding \<phi>[rule_format, OF that]
    by (simp only: f_def[of c] if_P[OF that] e[OF that \<phi>])
  then have "\<forall>\<^sub>F t in nhds 0. \<forall>c\<in>coordinates. DERIV (\<lambda>t. c (\<phi> t)) t :> c (F (\<phi> t))"
    by (intro eventually_ball_finite finite_coordinates ballI)
  then obtain d where "d > 0" and d: "\<And>t. \<bar>t\<bar> < d \<Longrightarrow> \<forall>c\<in>coordinates. DERIV (\<lambda>t. c (\<phi> t)) t :> c (F (\<phi> t))"
    by (auto simp: eventually_nhds_metric dist_real_def)
  have "solves F (d / 2) \<phi>"
    unfolding rates_def using d \<open>d > 0\<close> by (auto intro: has_field_derivative_at_within)
  moreover have "\<phi> 0 = s"
    by (rule state_eqI) (simp add: \<phi> series_start x_def)
  ultimately show ?thesis
    using that[of "d / 2"] \<open>d > 0\<close> by simp
qed

lemma short_run:
  assumes "polynomial_map F" "progress F A (\<lambda>u. Q u \<and> S u)" "Q s" "A s"
  obtains T \<phi> where "0 \<le> T" "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "\<phi> 0 = s" "S (\<phi> T)"
proof -
  obtain U \<phi> where run: "0 < U" "solves F U \<phi>" "\<phi> 0 = s"
    using local_solution[OF assms(1)] by blast
  obtain d where "d > 0" and d: "\<forall>t>0. t < d \<longrightarrow> Q (\<phi> t) \<and> S (\<phi> t)"
    using progressD[OF assms(2) run(1,2)] run(3) assms(4) by blast
  obtain T where T: "0 < T" "T < d" "T < U"
    using field_lbound_gt_zero[OF \<open>d > 0\<close> run(1)] by blast
  have "Q (\<phi> t)" if "t \<in> {0..T}" for t
    using that T d run(3) assms(3) by (cases "t = 0") auto
  then show ?thesis
    using that[of T \<phi>] rates_shorten[OF run(2), of T] run(3) T d by simp
qed


subsection \<open>Rules for disproofs\<close>

lemma escape:
  assumes "box (ode F Q) P s" "progress F A R" "polynomial_map F"
    and R: "\<And>u. R u \<longleftrightarrow> Q u \<and> \<not> P u" and C: "C \<longleftrightarrow> Q s \<and> A s" "C"
  shows G
proof -
  have "progress F A (\<lambda>u. Q u \<and> \<not> P u)"
    using assms(2) by (rule progress_mono) (simp_all add: R)
  then obtain T \<phi> where run: "0 \<le> T" "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" and "\<phi> 0 = s" "\<not> P (\<phi> T)"
    by (rule short_run[OF assms(3)]) (use C in auto)
  then show G
    using odeI[where Q = Q, OF run] assms(1) by (simp add: box_def)
qed

lemma enter:
  assumes "progress (backward F) A R" "polynomial_map F"
    and R: "\<And>u. R u \<longleftrightarrow> Q u \<and> S u" and C: "C \<longleftrightarrow> Q s \<and> \<not> P s \<and> A s" "C"
    and claim: "\<And>u. (u, s) \<in> ode F Q \<Longrightarrow> S u \<Longrightarrow> box (ode F Q) P u"
  shows G
proof -
  have "progress (backward F) A (\<lambda>u. Q u \<and> S u)"
    using assms(1) by (rule progress_mono) (simp_all add: R)
  then obtain T \<phi> where run: "0 \<le> T" "solves (backward F) T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "\<phi> 0 = s" "S (\<phi> T)"
    by (rule short_run[OF polynomial_map_backward[OF assms(2)]]) (use C in auto)
  have "(\<phi> (T - 0), \<phi> (T - T)) \<in> ode F Q"
    by (rule odeI[where \<phi> = "\<lambda>t. \<phi> (T - t)"])
      (use run(1,3) rates_reverse[OF run(2)] in \<open>auto simp: opposite_opposite\<close>)
  then show G
    using claim[of "\<phi> T"] run(4,5) C by (simp add: box_def)
qed

lemma sign_change:
  fixes p :: "real \<Rightarrow> real"
  assumes "polynomial p" "a \<le> b" "p a * p b < 0"
  shows "\<exists>r. p r = 0 \<and> r \<ge> a \<and> r \<le> b"
proof -
  have "continuous_on {a..b} p"
    using assms(1) by induction (auto simp: coordinates_real_def intro: continuous_intros)
  then show ?thesis
    using IVT'[of p a 0 b] IVT2'[of p b 0 a] assms(2,3) by (auto simp: mult_less_0_iff)
qed

end
