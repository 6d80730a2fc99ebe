section \<open>Hybrid programs\<close>

theory Odecert_Programs
  imports Complex_Main
begin

subsection \<open>States\<close>

text \<open>A state is a tuple of reals: the variables that the programs of a model change.\<close>

class state =
  fixes coordinates :: "('a \<Rightarrow> real) set"
  assumes finite_coordinates: "finite coordinates"
    and state_eqI: "\<forall>c\<in>coordinates. c s = c s' \<Longrightarrow> s = s'"
    and state_exists: "\<exists>s. \<forall>c\<in>coordinates. c s = v c"

instantiation real :: state
begin
definition coordinates_real :: "(real \<Rightarrow> real) set" where "coordinates_real = {\<lambda>x. x}"
instance by standard (simp_all add: coordinates_real_def)
end

instantiation prod :: (state, state) state
begin
definition coordinates_prod :: "('a \<times> 'b \<Rightarrow> real) set" where
  "coordinates_prod = (\<lambda>c s. c (fst s)) ` coordinates \<union> (\<lambda>c s. c (snd s)) ` coordinates"

lemma all_coordinates_prod:
  "(\<forall>c\<in>coordinates. P c) \<longleftrightarrow>
    (\<forall>c\<in>coordinates. P (\<lambda>s :: 'a \<times> 'b. c (fst s))) \<and> (\<forall>c\<in>coordinates. P (\<lambda>s. c (snd s)))"
  by (auto simp: coordinates_prod_def)

instance
proof
  show "finite (coordinates :: ('a \<times> 'b \<Rightarrow> real) set)"
    by (simp add: coordinates_prod_def finite_coordinates)
  show "s = s'" if "\<forall>c\<in>coordinates. c s = c s'" for s s' :: "'a \<times> 'b"
    using that unfolding all_coordinates_prod by (blast intro: prod_eqI state_eqI)
  fix v :: "('a \<times> 'b \<Rightarrow> real) \<Rightarrow> real"
  obtain a where "\<forall>c\<in>coordinates. c a = v (\<lambda>s. c (fst s))"
    using state_exists[of "\<lambda>c. v (\<lambda>s. c (fst s))"] by blast
  moreover obtain b where "\<forall>c\<in>coordinates. c b = v (\<lambda>s. c (snd s))"
    using state_exists[of "\<lambda>c. v (\<lambda>s. c (snd s))"] by blast
  ultimately show "\<exists>s. \<forall>c\<in>coordinates. c s = v c"
    by (intro exI[of _ "(a, b)"]) (simp add: all_coordinates_prod)
qed
end


subsection \<open>Semantics\<close>

text \<open>
  A program is the relation between the states before and after its runs. Choice is \<open>\<union>\<close> and
  repetition is the reflexive transitive closure. This section is all that a theorem about a
  program rests on.
\<close>

abbreviation sequence :: "'s rel \<Rightarrow> 's rel \<Rightarrow> 's rel"  (infixr \<open>;;\<close> 75)
  where "a ;; b \<equiv> a O b"

definition assign :: "('s \<Rightarrow> 's) \<Rightarrow> 's rel"
  where "assign f = {(s, s'). s' = f s}"

definition assign_any :: "(real \<Rightarrow> 's \<Rightarrow> 's) \<Rightarrow> 's rel"
  where "assign_any f = {(s, s'). \<exists>v. s' = f v s}"

definition test :: "('s \<Rightarrow> bool) \<Rightarrow> 's rel"
  where "test Q = {(s, s'). Q s \<and> s' = s}"

definition rates :: "real \<Rightarrow> (real \<Rightarrow> 's::state) \<Rightarrow> (real \<Rightarrow> 's) \<Rightarrow> bool"
  where "rates T \<phi> \<phi>' \<longleftrightarrow> (\<forall>c\<in>coordinates. \<forall>t\<in>{0..T}.
    ((\<lambda>t. c (\<phi> t)) has_real_derivative c (\<phi>' t)) (at t within {0..T}))"

abbreviation (input) solves :: "('s::state \<Rightarrow> 's) \<Rightarrow> real \<Rightarrow> (real \<Rightarrow> 's) \<Rightarrow> bool"
  where "solves F T \<phi> \<equiv> rates T \<phi> (\<lambda>t. F (\<phi> t))"

definition ode :: "('s::state \<Rightarrow> 's) \<Rightarrow> ('s \<Rightarrow> bool) \<Rightarrow> 's rel"
  where "ode F Q = {(\<phi> 0, \<phi> T) | \<phi> T. 0 \<le> T \<and> solves F T \<phi> \<and> (\<forall>t\<in>{0..T}. Q (\<phi> t))}"

definition box :: "'s rel \<Rightarrow> ('s \<Rightarrow> bool) \<Rightarrow> 's \<Rightarrow> bool"
  where "box a P s \<longleftrightarrow> (\<forall>s'. (s, s') \<in> a \<longrightarrow> P s')"

text \<open>The mark of an assumption that a conditional certificate leaves open.\<close>

definition unproved :: "bool \<Rightarrow> bool"
  where "unproved A \<longleftrightarrow> A"


subsection \<open>Rules for formulas and discrete programs\<close>

text \<open>The function \<open>f\<close> has the value \<open>y\<close> at \<open>s\<close>, and the derivative \<open>f'\<close> everywhere.\<close>

definition solution :: "(real \<Rightarrow> real) \<Rightarrow> real \<Rightarrow> real \<Rightarrow> (real \<Rightarrow> real) \<Rightarrow> bool"
  where "solution f s y f' \<longleftrightarrow> f s = y \<and> (\<forall>t. (f has_real_derivative f' t) (at t))"

lemma unprovedD: "unproved A \<Longrightarrow> A"
  by (simp add: unproved_def)

lemma cut_in: "A \<Longrightarrow> (A \<Longrightarrow> G) \<Longrightarrow> G"
  and disj_goal: "(\<not> A \<Longrightarrow> B) \<Longrightarrow> A \<or> B"
  by blast+

lemma abs_cases: "a \<ge> 0 \<and> abs a = a \<or> a < 0 \<and> abs a = - a"
  and min_cases: "a \<le> b \<and> min a b = a \<or> a > b \<and> min a b = b"
  and max_cases: "a \<ge> b \<and> max a b = a \<or> a < b \<and> max a b = b"
  and quotient_cases: "b = 0 \<or> a / b * b = a" for a b :: real
  by auto

lemma box_assign: "box (assign f) P s \<longleftrightarrow> P (f s)"
  and box_assign_any: "box (assign_any g) P s \<longleftrightarrow> (\<forall>v. P (g v s))"
  and box_test: "box (test Q) P s \<longleftrightarrow> (Q s \<longrightarrow> P s)"
  and box_sequence: "box (a ;; b) P s \<longleftrightarrow> box a (box b P) s"
  and box_choice: "box (a \<union> b) P s \<longleftrightarrow> box a P s \<and> box b P s"
  by (auto simp: box_def assign_def assign_any_def test_def)

lemma box_loop: "box (a\<^sup>*) P s \<longleftrightarrow> P s \<and> box a (box (a\<^sup>*) P) s"
  unfolding box_def by (blast elim: converse_rtranclE intro: converse_rtrancl_into_rtrancl)

lemma box_mono: "box a C s \<Longrightarrow> (\<And>u. (s, u) \<in> a \<Longrightarrow> C u \<Longrightarrow> P u) \<Longrightarrow> box a P s"
  and box_monoE: "box a P s \<Longrightarrow> (box a C s \<Longrightarrow> G) \<Longrightarrow> (\<And>u. (s, u) \<in> a \<Longrightarrow> P u \<Longrightarrow> C u) \<Longrightarrow> G"
  by (auto simp: box_def)

lemma loop_induction:
  assumes "J s" and step: "\<And>u. (s, u) \<in> a\<^sup>* \<Longrightarrow> J u \<Longrightarrow> box a J u"
    and exit: "\<And>u. (s, u) \<in> a\<^sup>* \<Longrightarrow> J u \<Longrightarrow> P u"
  shows "box (a\<^sup>*) P s"
proof -
  have "J u" if "(s, u) \<in> a\<^sup>*" for u
    using that by induction (use \<open>J s\<close> step in \<open>auto simp: box_def\<close>)
  then show ?thesis
    using exit by (simp add: box_def)
qed


subsection \<open>Runs of an ODE\<close>

lemma rates_real:
  "rates T f f' \<longleftrightarrow> (\<forall>t\<in>{0..T}. (f has_real_derivative f' t) (at t within {0..T}))"
  by (simp add: rates_def coordinates_real_def)

lemma rates_prod:
  "rates T \<phi> \<phi>' \<longleftrightarrow> rates T (\<lambda>t. fst (\<phi> t)) (\<lambda>t. fst (\<phi>' t)) \<and> rates T (\<lambda>t. snd (\<phi> t)) (\<lambda>t. snd (\<phi>' t))"
  by (simp only: rates_def all_coordinates_prod)

lemma rates_shorten: "rates T \<phi> \<phi>' \<Longrightarrow> U \<le> T \<Longrightarrow> rates U \<phi> \<phi>'"
  unfolding rates_def by (force intro: DERIV_subset[where s = "{0..T}"])

lemma odeI: "0 \<le> T \<Longrightarrow> solves F T \<phi> \<Longrightarrow> \<forall>t\<in>{0..T}. Q (\<phi> t) \<Longrightarrow> (\<phi> 0, \<phi> T) \<in> ode F Q"
  unfolding ode_def by blast

lemma ode_prefix:
  assumes "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "t \<in> {0..T}"
  shows "(\<phi> 0, \<phi> t) \<in> ode F Q"
  using assms by (intro odeI rates_shorten[OF assms(1)]) auto

lemma box_odeI:
  assumes "\<And>\<phi> T. 0 \<le> T \<Longrightarrow> solves F T \<phi> \<Longrightarrow> \<forall>t\<in>{0..T}. Q (\<phi> t) \<Longrightarrow> s = \<phi> 0 \<Longrightarrow> P (\<phi> T)"
  shows "box (ode F Q) P s"
  using assms unfolding box_def ode_def by blast

lemma box_odeE:
  assumes "box (ode F Q) P (\<phi> 0)" "0 \<le> T" "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "P (\<phi> T) \<Longrightarrow> G"
  shows G
  using assms(1,5) odeI[of T \<phi> F Q, OF assms(2-4)] by (simp add: box_def)

lemma box_ode_now: "box (ode F Q) P s \<Longrightarrow> Q s \<longrightarrow> P s"
proof
  have "((\<lambda>t. k) has_real_derivative d) (at t within {t})" for k d t :: real
    by (simp add: has_field_derivative_iff at_within_def)
  then have "solves F 0 (\<lambda>t. s)"
    by (simp add: rates_def)
  then show "P s" if "box (ode F Q) P s" "Q s"
    using that odeI[of 0 "\<lambda>t. s" F Q] by (simp add: box_def)
qed

lemma derivative_joined:
  fixes f :: "real \<Rightarrow> real"
  assumes f: "\<forall>t\<in>{a..b}. (f has_real_derivative d t) (at t within {a..b})"
    and g: "\<forall>t\<in>{b..c}. (f has_real_derivative d t) (at t within {b..c})" and "a \<le> b" "b \<le> c"
  shows "(f has_real_derivative d t) (at t within {a..c})"
proof -
  have piece: "(f has_real_derivative d t) (at t within {l..h})"
    if "\<forall>t\<in>{l..h}. (f has_real_derivative d t) (at t within {l..h})" for l h
  proof (cases "t \<in> {l..h}")
    case False
    then have "at t within {l..h} = bot"
      unfolding trivial_limit_def eventually_at_topological by (intro exI[where x = "- {l..h}"]) auto
    then show ?thesis
      by (simp add: has_field_derivative_iff)
  qed (use that in blast)
  have "{a..c} = {a..b} \<union> {b..c}"
    using assms(3,4) by auto
  then show ?thesis
    using piece[OF f] piece[OF g] unfolding has_field_derivative_iff by (simp only: at_within_union filterlim_sup)
qed

lemma ode_trans:
  assumes "(s, u) \<in> ode F Q" "(u, v) \<in> ode F Q"
  shows "(s, v) \<in> ode F Q"
proof -
  obtain \<phi> T where \<phi>: "0 \<le> T" "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "s = \<phi> 0" "u = \<phi> T"
    using assms(1) unfolding ode_def by blast
  obtain \<psi> U where \<psi>: "0 \<le> U" "solves F U \<psi>" "\<forall>t\<in>{0..U}. Q (\<psi> t)" "u = \<psi> 0" "v = \<psi> U"
    using assms(2) unfolding ode_def by blast
  define \<chi> where "\<chi> t = (if t \<le> T then \<phi> t else \<psi> (t - T))" for t
  have early: "\<chi> t = \<phi> t" if "t \<le> T" for t
    using that by (simp add: \<chi>_def)
  have late: "\<chi> t = \<psi> (t - T)" if "T \<le> t" for t
    using that \<phi>(5) \<psi>(4) by (simp add: \<chi>_def)
  have "((\<lambda>t. c (\<chi> t)) has_real_derivative c (F (\<chi> t))) (at t within {0..T + U})" if c: "c \<in> coordinates" for c t
  proof (rule derivative_joined[where b = T and d = "\<lambda>t. c (F (\<chi> t))"]; (intro ballI)?)
    fix t assume t: "t \<in> {0..T}"
    have "((\<lambda>t. c (\<phi> t)) has_real_derivative c (F (\<chi> t))) (at t within {0..T})"
      using \<phi>(2) c t by (simp add: rates_def early)
    then show "((\<lambda>t. c (\<chi> t)) has_real_derivative c (F (\<chi> t))) (at t within {0..T})"
      by (rule has_field_derivative_transform_within[where d = 1]) (use t in \<open>simp_all add: early\<close>)
  next
    fix t assume t: "t \<in> {T..T + U}"
    have "((\<lambda>t. c (\<psi> t)) has_real_derivative c (F (\<chi> t))) (at (t - T) within (\<lambda>t. t - T) ` {T..T + U})"
      using \<psi>(2) c t by (simp add: rates_def late)
    moreover have "((\<lambda>t. t - T) has_real_derivative 1) (at t within {T..T + U})"
      by (auto intro!: derivative_eq_intros)
    ultimately have "((\<lambda>t. c (\<psi> (t - T))) has_real_derivative c (F (\<chi> t))) (at t within {T..T + U})"
      using DERIV_image_chain[where f = "\<lambda>t. c (\<psi> t)" and g = "\<lambda>t. t - T" and Db = 1] by (simp only: o_def mult_1_right)
    then show "((\<lambda>t. c (\<chi> t)) has_real_derivative c (F (\<chi> t))) (at t within {T..T + U})"
      by (rule has_field_derivative_transform_within[where d = 1]) (use t in \<open>simp_all add: late\<close>)
  qed (use \<phi>(1) \<psi>(1) in simp_all)
  moreover have "\<forall>t\<in>{0..T + U}. Q (\<chi> t)"
    using \<phi>(3) \<psi>(3) by (simp add: \<chi>_def)
  ultimately have "(\<chi> 0, \<chi> (T + U)) \<in> ode F Q"
    using \<phi>(1) \<psi>(1) by (intro odeI) (simp_all add: rates_def)
  then show ?thesis
    using early[of 0] late[of "T + U"] \<phi>(1,4) \<psi>(1,5) by simp
qed

lemma resume:
  assumes "box (ode F Q) P s" "box (ode F Q) C s \<Longrightarrow> G" "\<And>u. (s, u) \<in> ode F Q \<Longrightarrow> Q u \<Longrightarrow> box (ode F Q) P u \<Longrightarrow> C u"
  shows G
proof (rule assms(2), rule box_odeI)
  fix \<phi> T
  assume run: "0 \<le> T" "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "s = \<phi> 0"
  then have "(s, \<phi> T) \<in> ode F Q"
    by (simp add: odeI)
  then show "C (\<phi> T)"
    using assms(1,3) run(1,3) ode_trans[of s "\<phi> T" F Q] by (simp add: box_def)
qed

lemma diff_start: "(Q s \<Longrightarrow> box (ode F Q) P s) \<Longrightarrow> box (ode F Q) P s"
  by (rule box_odeI) (simp add: box_def odeI)

lemma diff_weaken: "(\<And>u. (s, u) \<in> ode F Q \<Longrightarrow> Q u \<Longrightarrow> P u) \<Longrightarrow> box (ode F Q) P s"
  by (rule box_odeI) (simp add: odeI)

lemma diff_cut:
  assumes C: "box (ode F Q) C s" and P: "box (ode F R) P s" and R: "\<And>u. Q u \<Longrightarrow> C u \<Longrightarrow> R u"
  shows "box (ode F Q) P s"
proof (rule box_odeI)
  fix \<phi> T
  assume run: "0 \<le> T" "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "s = \<phi> 0"
  have "\<forall>t\<in>{0..T}. R (\<phi> t)"
    using ode_prefix[where Q = Q, OF run(2,3)] run(3,4) C R by (simp add: box_def)
  then show "P (\<phi> T)"
    using odeI[where Q = R, OF run(1,2)] P run(4) by (simp add: box_def)
qed

lemma linear_solution: "\<exists>y :: real \<Rightarrow> real. y 0 = c \<and> rates T y (\<lambda>t. a * y t + b)"
proof (cases "a = 0")
  case True
  then show ?thesis
    by (intro exI[of _ "\<lambda>t. c + b * t"]) (auto simp: rates_real intro!: derivative_eq_intros)
next
  case False
  then show ?thesis
    by (intro exI[of _ "\<lambda>t. (c + b / a) * exp (a * t) - b / a"])
      (auto simp: rates_real right_diff_distrib intro!: derivative_eq_intros)
qed

lemma diff_ghost:
  fixes a b c :: real
  assumes box: "box (ode F' Q') P' (c, s)" and F': "\<And>y u. F' (y, u) = (a * y + b, F u)"
    and Q': "\<And>y u. Q u \<Longrightarrow> Q' (y, u)" and P': "\<And>y u. P' (y, u) \<Longrightarrow> P u"
  shows "box (ode F Q) P s"
proof (rule box_odeI)
  fix \<phi> T
  assume run: "0 \<le> T" "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "s = \<phi> 0"
  obtain y where y: "y 0 = c" "rates T y (\<lambda>t. a * y t + b)"
    using linear_solution by blast
  have "((y 0, \<phi> 0), (y T, \<phi> T)) \<in> ode F' Q'"
    by (rule odeI[where \<phi> = "\<lambda>t. (y t, \<phi> t)"]) (use run y Q' in \<open>simp_all add: rates_prod F'\<close>)
  then show "P (\<phi> T)"
    using box P' unfolding box_def y(1) run(4) by blast
qed

lemma rates_later:
  assumes "rates T \<phi> \<phi>'" "0 \<le> h"
  shows "rates (T - h) (\<lambda>t. \<phi> (t + h)) (\<lambda>t. \<phi>' (t + h))"
  unfolding rates_def
proof (intro ballI)
  fix c :: "'a \<Rightarrow> real" and t
  assume "c \<in> coordinates" "t \<in> {0..T - h}"
  then have "((\<lambda>t. c (\<phi> t)) has_real_derivative c (\<phi>' (t + h))) (at (t + h) within {0..T})"
    using assms by (simp add: rates_def)
  then have outer: "((\<lambda>t. c (\<phi> t)) has_real_derivative c (\<phi>' (t + h))) (at (t + h) within (\<lambda>t. t + h) ` {0..T - h})"
    by (rule DERIV_subset) (use assms in auto)
  have inner: "((\<lambda>t. t + h) has_real_derivative 1) (at t within {0..T - h})"
    by (auto intro!: derivative_eq_intros)
  show "((\<lambda>t. c (\<phi> (t + h))) has_real_derivative c (\<phi>' (t + h))) (at t within {0..T - h})"
    using DERIV_image_chain[OF outer inner] by (simp add: o_def)
qed

lemma segment:
  fixes h :: real
  assumes first: "box (ode F' Q') P' (0, s)" and F': "\<And>y u. F' (y, u) = (1, F u)" and "0 \<le> h"
    and Q': "\<And>y u. Q u \<Longrightarrow> y \<le> h \<Longrightarrow> 0 \<le> y \<Longrightarrow> Q' (y, u)"
    and P': "\<And>y u. P' (y, u) \<Longrightarrow> P u" and J: "\<And>y u. P' (y, u) \<Longrightarrow> y = h \<longrightarrow> J u"
    and rest: "\<And>u. (s, u) \<in> ode F Q \<Longrightarrow> J u \<Longrightarrow> box (ode F Q) P u"
  shows "box (ode F Q) P s"
proof (rule box_odeI)
  fix \<phi> T
  assume run: "0 \<le> T" "solves F T \<phi>" "\<forall>t\<in>{0..T}. Q (\<phi> t)" "s = \<phi> 0"
  have early: "P' (t, \<phi> t)" if "0 \<le> t" "t \<le> h" "t \<le> T" for t
  proof -
    have "rates t (\<lambda>t. t) (\<lambda>t. 1)"
      by (auto simp: rates_real intro!: derivative_eq_intros)
    then have "((0, \<phi> 0), (t, \<phi> t)) \<in> ode F' Q'"
      by (intro odeI[where \<phi> = "\<lambda>t. (t, \<phi> t)"])
        (use that run(3) rates_shorten[OF run(2)] in \<open>auto simp: rates_prod F' intro!: Q'\<close>)
    then show ?thesis
      using first unfolding box_def run(4) by blast
  qed
  show "P (\<phi> T)"
  proof (cases "T \<le> h")
    case True
    then show ?thesis
      using early run(1) P' by blast
  next
    case False
    then have "(s, \<phi> h) \<in> ode F Q" "J (\<phi> h)"
      using ode_prefix[where Q = Q, OF run(2,3)] run(4) \<open>0 \<le> h\<close> J[OF early, of h] by auto
    moreover have "(\<phi> (0 + h), \<phi> (T - h + h)) \<in> ode F Q"
      by (rule odeI[where \<phi> = "\<lambda>t. \<phi> (t + h)"]) (use False run(3) \<open>0 \<le> h\<close> rates_later[OF run(2)] in auto)
    ultimately show ?thesis
      using rest by (auto simp: box_def)
  qed
qed

lemma run_along:
  assumes "box (ode F Q) P s" "\<phi> 0 = s" "solves F T \<phi>" "T \<ge> 0"
    and "\<And>t. 0 \<le> t \<Longrightarrow> t \<le> T \<Longrightarrow> Q (\<phi> t)" "P (\<phi> T) \<Longrightarrow> G"
  shows G
  by (rule box_odeE[of F Q P \<phi> T]) (use assms in auto)

end
