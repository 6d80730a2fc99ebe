section \<open>Solutions of bounded Lipschitz systems, by Euler's method\<close>

theory Odecert_Euler
  imports Complex_Main
begin

text \<open>
  The system \<open>x\<^sub>i' = g i x\<close> has a solution for all times if \<open>L\<close> bounds both its rates and their
  slopes. The solution is the limit of Euler's method, so no integral is needed.
\<close>

lemma squeeze:
  fixes f :: "'a \<Rightarrow> real"
  assumes "\<forall>\<^sub>F x in F. \<bar>f x - a\<bar> \<le> e x" "(e \<longlongrightarrow> 0) F"
  shows "(f \<longlongrightarrow> a) F"
  by (rule LIM_zero_cancel, rule tendsto_rabs_zero_cancel, rule tendsto_sandwich[OF _ assms(1) tendsto_const assms(2)]) simp

locale euler =
  fixes g :: "'i \<Rightarrow> ('i \<Rightarrow> real) \<Rightarrow> real" and L :: real and start :: "'i \<Rightarrow> real"
  assumes bounded: "\<bar>g i x\<bar> \<le> L" and lipschitz: "(\<And>j. \<bar>x j - y j\<bar> \<le> d) \<Longrightarrow> \<bar>g i x - g i y\<bar> \<le> L * d"
begin

lemma L: "0 \<le> L"
  using bounded abs_ge_zero order_trans by metis

definition step :: "real \<Rightarrow> ('i \<Rightarrow> real) \<Rightarrow> 'i \<Rightarrow> real"
  where "step h x i = x i + h * g i x"

lemma scaled: "0 \<le> h \<Longrightarrow> \<bar>a\<bar> \<le> b \<Longrightarrow> \<bar>h * a\<bar> \<le> h * b" for h :: real
  by (simp add: abs_mult mult_left_mono)

lemma drift:
  assumes "0 \<le> h"
  shows "\<bar>(step h ^^ n) x i - x i\<bar> \<le> n * h * L"
proof (induction n)
  case (Suc n)
  then show ?case
    using scaled[OF assms bounded, of i "(step h ^^ n) x"] by (simp add: step_def[of h _ i] algebra_simps)
qed simp

lemma defect:
  assumes "0 \<le> h"
  shows "\<bar>(step h ^^ n) x i - x i - n * h * g i x\<bar> \<le> (L * (n * h))\<^sup>2"
proof (induction n)
  case (Suc n)
  have "\<bar>h * (g i ((step h ^^ n) x) - g i x)\<bar> \<le> h * (L * (n * h * L))"
    by (intro scaled assms lipschitz drift)
  moreover have "0 \<le> (n + 1) * (L * h)\<^sup>2"
    by simp
  ultimately show ?case
    using Suc unfolding abs_le_iff by (simp add: step_def[of h _ i] algebra_simps power2_eq_square)
qed simp

lemma refined:
  assumes "0 \<le> k" and h: "h = real m * k"
  shows "\<bar>(step k ^^ (n * m)) x i - (step h ^^ n) x i\<bar> \<le> L * h * ((1 + L * h) ^ n - 1)"
proof (induction n arbitrary: i)
  case (Suc n)
  let ?a = "(step k ^^ (n * m)) x" and ?b = "(step h ^^ n) x"
  have "\<bar>h * (g i ?a - g i ?b)\<bar> \<le> h * (L * (L * h * ((1 + L * h) ^ n - 1)))"
    by (intro scaled lipschitz Suc) (simp add: assms)
  moreover have "(step k ^^ (Suc n * m)) x = (step k ^^ m) ?a"
    by (simp add: funpow_add)
  ultimately show ?case
    using Suc[of i] defect[OF assms(1), of m ?a i, folded h]
    unfolding abs_le_iff by (simp add: step_def[of h _ i] algebra_simps power2_eq_square)
qed simp

lemma later:
  assumes "a \<le> b" "0 \<le> h"
  shows "\<bar>(step h ^^ b) x i - (step h ^^ a) x i\<bar> \<le> (b * h - a * h) * L"
    and "\<bar>(step h ^^ b) x i - (step h ^^ a) x i - (b * h - a * h) * g i ((step h ^^ a) x)\<bar> \<le> (L * (b * h - a * h))\<^sup>2"
proof -
  obtain n where "b = n + a"
    using assms(1) by (metis le_add_diff_inverse2)
  then have "(step h ^^ b) x = (step h ^^ n) ((step h ^^ a) x)" "b * h - a * h = n * h"
    by (simp add: funpow_add, simp add: algebra_simps)
  then show "\<bar>(step h ^^ b) x i - (step h ^^ a) x i\<bar> \<le> (b * h - a * h) * L"
    and "\<bar>(step h ^^ b) x i - (step h ^^ a) x i - (b * h - a * h) * g i ((step h ^^ a) x)\<bar> \<le> (L * (b * h - a * h))\<^sup>2"
    by (simp_all only: drift defect assms(2))
qed

definition count :: "nat \<Rightarrow> real \<Rightarrow> nat"
  where "count N t = nat \<lfloor>t * N\<rfloor>"

definition polygon :: "nat \<Rightarrow> real \<Rightarrow> 'i \<Rightarrow> real"
  where "polygon N t = (step (1 / N) ^^ count N t) start"

lemma count:
  assumes "0 \<le> t" "0 < N"
  shows "count N t * (1 / N) \<le> t" "t - 1 / N \<le> count N t * (1 / N)"
proof -
  have "count N t \<le> t * N" "t * N - 1 \<le> count N t"
    using assms by (simp_all add: count_def)
  from this[THEN divide_right_mono[where c = "real N"]]
  show "count N t * (1 / N) \<le> t" "t - 1 / N \<le> count N t * (1 / N)"
    using assms by (simp_all add: diff_divide_distrib)
qed

lemma polygon_refined:
  assumes "0 \<le> t" "0 < N" "0 < m"
  shows "\<bar>polygon (N * m) t i - polygon N t i\<bar> \<le> L * exp (L * t) / N"
proof -
  let ?n = "count N t" and ?k = "1 / real (N * m)"
  have "real ?n \<le> t * N"
    using assms by (simp add: count_def)
  then have "real (?n * m) \<le> t * real (N * m)"
    using assms by simp
  then have order: "?n * m \<le> count (N * m) t"
    unfolding count_def[of "N * m"] by (rule le_nat_floor)
  have "count (N * m) t * ?k - real (?n * m) * ?k \<le> 1 / N"
    using count(1)[of t "N * m"] count(2)[of t N] assms by simp
  then have rest: "\<bar>polygon (N * m) t i - (step ?k ^^ (?n * m)) start i\<bar> \<le> 1 / N * L"
    unfolding polygon_def by (intro order_trans[OF later(1)[OF order]] mult_right_mono L) simp_all
  have "(1 + L * (1 / N)) ^ ?n \<le> exp (L * (1 / N)) ^ ?n"
    using L by (intro power_mono) simp_all
  also have "\<dots> \<le> exp (L * t)"
    using mult_left_mono[OF count(1)[OF assms(1,2)] L] by (simp add: mult_ac flip: exp_of_nat_mult)
  finally have "\<bar>(step ?k ^^ (?n * m)) start i - polygon N t i\<bar> \<le> L * (1 / N) * (exp (L * t) - 1)"
    unfolding polygon_def using assms L by (intro order_trans[OF refined] mult_left_mono) simp_all
  with rest show ?thesis
    unfolding abs_le_iff by (simp add: algebra_simps diff_divide_distrib)
qed

lemma polygons_agree:
  assumes "0 \<le> t" "0 < N" "0 < M"
  shows "\<bar>polygon N t i - polygon M t i\<bar> \<le> L * exp (L * t) / N + L * exp (L * t) / M"
  using polygon_refined[OF assms, of i] polygon_refined[OF assms(1,3,2), of i] by (simp add: mult.commute[of M])

definition limit :: "real \<Rightarrow> 'i \<Rightarrow> real"
  where "limit t i = lim (\<lambda>N. polygon N t i)"

lemma converges:
  assumes "0 \<le> t"
  shows "(\<lambda>N. polygon N t i) \<longlonglongrightarrow> limit t i"
proof -
  have "Cauchy (\<lambda>N. polygon N t i)"
  proof (rule CauchyI)
    fix e :: real
    assume "0 < e"
    then have "\<forall>\<^sub>F N in sequentially. 0 < N \<and> L * exp (L * t) / real N < e / 2"
      by (intro eventually_conj eventually_gt_at_top order_tendstoD(2)[OF lim_const_over_n]) simp
    then obtain K where K: "\<And>N. K \<le> N \<Longrightarrow> 0 < N \<and> L * exp (L * t) / real N < e / 2"
      unfolding eventually_sequentially by blast
    have "\<bar>polygon N t i - polygon M t i\<bar> < e" if "K \<le> N" "K \<le> M" for N M
      using K[OF that(1)] K[OF that(2)] polygons_agree[OF assms, of N M i] by linarith
    then show "\<exists>K. \<forall>N\<ge>K. \<forall>M\<ge>K. norm (polygon N t i - polygon M t i) < e"
      by auto
  qed
  then show ?thesis
    by (simp add: limit_def Cauchy_convergent_iff convergent_LIMSEQ_iff)
qed

lemma squeezed: "(\<And>N. 0 < N \<Longrightarrow> \<bar>X N - a\<bar> \<le> C / real N) \<Longrightarrow> X \<longlonglongrightarrow> a"
  by (rule squeeze[OF eventually_mono[OF eventually_gt_at_top[of 0]] lim_const_over_n[of C]]) simp

lemma rate_converges:
  assumes "0 \<le> t"
  shows "(\<lambda>N. g i (polygon N t)) \<longlonglongrightarrow> g i (limit t)"
proof (rule squeezed)
  fix N :: nat
  assume "0 < N"
  have "\<bar>polygon N t j - limit t j\<bar> \<le> L * exp (L * t) / N + 0" for j
    by (rule LIMSEQ_le[OF tendsto_rabs[OF tendsto_diff[OF tendsto_const converges[OF assms]]]
          tendsto_add[OF tendsto_const lim_const_over_n[of "L * exp (L * t)"]]])
      (intro exI[of _ 1] allI impI polygons_agree assms \<open>0 < N\<close>, simp)
  from lipschitz[OF this] show "\<bar>g i (polygon N t) - g i (limit t)\<bar> \<le> L * (L * exp (L * t)) / N"
    by simp
qed

lemma limit_later:
  assumes "0 \<le> s" "s \<le> t"
  shows "\<bar>limit t i - limit s i\<bar> \<le> (t - s) * L"
    and "\<bar>limit t i - limit s i - (t - s) * g i (limit s)\<bar> \<le> (L * (t - s))\<^sup>2"
proof -
  have t: "0 \<le> t"
    using assms by simp
  have time: "(\<lambda>N. count N u * (1 / N)) \<longlonglongrightarrow> u" if "0 \<le> u" for u
  proof (rule squeezed)
    show "\<bar>count N u * (1 / N) - u\<bar> \<le> 1 / N" if "0 < N" for N
      using count[OF \<open>0 \<le> u\<close> that] by linarith
  qed
  have order: "count N s \<le> count N t" "0 \<le> 1 / real N" for N
    unfolding count_def by (intro nat_mono floor_mono mult_right_mono assms) simp_all
  note gap = tendsto_diff[OF time[OF t] time[OF assms(1)]]
    and change = tendsto_diff[OF converges[OF t, of i] converges[OF assms(1), of i]]
  show "\<bar>limit t i - limit s i\<bar> \<le> (t - s) * L"
    by (rule LIMSEQ_le[OF tendsto_rabs[OF change] tendsto_mult_right[OF gap]])
      (unfold polygon_def, intro exI[of _ 0] allI impI later order)
  show "\<bar>limit t i - limit s i - (t - s) * g i (limit s)\<bar> \<le> (L * (t - s))\<^sup>2"
    by (rule LIMSEQ_le[OF tendsto_rabs[OF tendsto_diff[OF change tendsto_mult[OF gap rate_converges[OF assms(1)]]]]
          tendsto_power[OF tendsto_mult_left[OF gap]]])
      (unfold polygon_def, intro exI[of _ 0] allI impI later order)
qed

lemma limit_start: "limit 0 = start"
  by (simp add: fun_eq_iff limit_def polygon_def count_def)

theorem limit_solves:
  assumes "t \<in> {0..T}"
  shows "((\<lambda>t. limit t i) has_real_derivative g i (limit t)) (at t within {0..T})"
proof -
  have error: "\<bar>limit u i - limit t i - (u - t) * g i (limit t)\<bar> \<le> 2 * (L * (u - t))\<^sup>2" if "0 \<le> u" for u
  proof (cases "t \<le> u")
    case True
    then show ?thesis
      using limit_later(2)[of t u i] assms by simp
  next
    case False
    then have "\<bar>(t - u) * (g i (limit t) - g i (limit u))\<bar> \<le> (t - u) * (L * ((t - u) * L))"
      by (intro scaled lipschitz limit_later that) simp_all
    then show ?thesis
      using limit_later(2)[OF that, of t i] False unfolding abs_le_iff by (simp add: algebra_simps power2_eq_square)
  qed
  have "\<bar>(limit u i - limit t i) / (u - t) - g i (limit t)\<bar> \<le> 2 * L\<^sup>2 * \<bar>u - t\<bar>" if "0 \<le> u" "u \<noteq> t" for u
  proof -
    have "(limit u i - limit t i) / (u - t) - g i (limit t) = (limit u i - limit t i - (u - t) * g i (limit t)) / (u - t)"
      using that by (simp add: field_simps)
    then show ?thesis
      using error[OF that(1)] that(2) by (simp add: divide_le_eq power2_eq_square mult_ac)
  qed
  then have "\<forall>\<^sub>F u in at t within {0..T}. \<bar>(limit u i - limit t i) / (u - t) - g i (limit t)\<bar> \<le> 2 * L\<^sup>2 * \<bar>u - t\<bar>"
    by (simp add: eventually_at_filter)
  then show ?thesis
    unfolding has_field_derivative_iff
    by (rule squeeze) (rule tendsto_mult_right_zero[OF tendsto_rabs_zero[OF LIM_zero[OF tendsto_ident_at]]])
qed

end

end
