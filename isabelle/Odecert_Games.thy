section \<open>Hybrid games\<close>

theory Odecert_Games
  imports Odecert_Programs
begin

subsection \<open>Semantics\<close>

text \<open>
  A game maps a goal to the states from which Demon can reach it, whatever Angel does. A program \<open>a\<close> is
  the game \<open>box a\<close>, in which Angel makes all choices.
\<close>

type_synonym 's game = "('s \<Rightarrow> bool) \<Rightarrow> 's \<Rightarrow> bool"

definition dual :: "'s game \<Rightarrow> 's game"
  where "dual g P s \<longleftrightarrow> \<not> g (\<lambda>u. \<not> P u) s"

definition game_sequence :: "'s game \<Rightarrow> 's game \<Rightarrow> 's game"
  where "game_sequence g h P s \<longleftrightarrow> g (h P) s"

definition game_choice :: "'s game \<Rightarrow> 's game \<Rightarrow> 's game"
  where "game_choice g h P s \<longleftrightarrow> g P s \<and> h P s"

text \<open>The greatest set within the goal in which Demon can stay for another round.\<close>

definition game_loop :: "'s game \<Rightarrow> 's game"
  where "game_loop g P s \<longleftrightarrow> (\<exists>J. J s \<and> (\<forall>u. J u \<longrightarrow> P u \<and> g J u))"


subsection \<open>Rules\<close>

definition monotone_game :: "'s game \<Rightarrow> bool"
  where "monotone_game g \<longleftrightarrow> (\<forall>C P s. g C s \<longrightarrow> (\<forall>u. C u \<longrightarrow> P u) \<longrightarrow> g P s)"

lemma game_mono: "monotone_game g \<Longrightarrow> g C s \<Longrightarrow> (\<And>u. C u \<Longrightarrow> P u) \<Longrightarrow> g P s"
  unfolding monotone_game_def by blast

lemma game_monoE: "g P s \<Longrightarrow> monotone_game g \<Longrightarrow> (g C s \<Longrightarrow> G) \<Longrightarrow> (\<And>u. P u \<Longrightarrow> C u) \<Longrightarrow> G"
  by (erule meta_mp, erule game_mono[of g P], assumption+)

lemma monotone_gameI: "(\<And>C P s. g C s \<Longrightarrow> (\<And>u. C u \<Longrightarrow> P u) \<Longrightarrow> g P s) \<Longrightarrow> monotone_game g"
  unfolding monotone_game_def by blast

lemma monotone_box: "monotone_game (box a)"
  by (simp add: monotone_game_def box_def)

lemma monotone_dual:
  assumes "monotone_game g"
  shows "monotone_game (dual g)"
proof (rule monotone_gameI)
  fix C P s
  assume wins: "dual g C s" and weaker: "\<And>u. C u \<Longrightarrow> P u"
  show "dual g P s"
    unfolding dual_def
  proof
    assume "g (\<lambda>u. \<not> P u) s"
    with assms have "g (\<lambda>u. \<not> C u) s"
      by (rule game_mono[where g = g and C = "\<lambda>u. \<not> P u"]) (erule contrapos_nn, erule weaker)
    with wins show False
      unfolding dual_def by contradiction
  qed
qed

lemma monotone_sequence:
  assumes "monotone_game g" "monotone_game h"
  shows "monotone_game (game_sequence g h)"
  by (rule monotone_gameI, unfold game_sequence_def, erule game_mono[of g, OF assms(1)], erule game_mono[of h, OF assms(2)]) simp

lemma monotone_choice:
  assumes "monotone_game g" "monotone_game h"
  shows "monotone_game (game_choice g h)"
proof (rule monotone_gameI)
  fix C P s
  assume "game_choice g h C s" and weaker: "\<And>u. C u \<Longrightarrow> P u"
  then have "g C s" "h C s"
    by (simp_all add: game_choice_def)
  from game_mono[of g C s P, OF assms(1) this(1) weaker] game_mono[of h C s P, OF assms(2) this(2) weaker]
  show "game_choice g h P s"
    by (simp add: game_choice_def)
qed

lemma monotone_loop: "monotone_game (game_loop g)"
  by (rule monotone_gameI, unfold game_loop_def, erule ex_forward) simp

lemmas monotone_games = monotone_box monotone_dual monotone_sequence monotone_choice monotone_loop

lemma game_induction: "J s \<Longrightarrow> (\<And>u. J u \<Longrightarrow> g J u) \<Longrightarrow> (\<And>u. J u \<Longrightarrow> P u) \<Longrightarrow> game_loop g P s"
  unfolding game_loop_def by (rule exI[of _ J]) simp

lemma game_dual:
  assumes "\<And>u. N u \<longleftrightarrow> \<not> P u"
  shows "dual g P s \<longleftrightarrow> \<not> g N s"
  unfolding dual_def assms[abs_def] ..

lemma game_round:
  assumes g: "monotone_game g"
  shows "game_loop g P s \<longleftrightarrow> P s \<and> g (game_loop g P) s"
proof -
  let ?J = "\<lambda>u. P u \<and> g (game_loop g P) u"
  have again: "?J u" if "game_loop g P u" for u
  proof -
    from that obtain J where "J u" and P: "\<And>v. J v \<Longrightarrow> P v" and step: "\<And>v. J v \<Longrightarrow> g J v"
      unfolding game_loop_def by auto
    have "g (game_loop g P) u"
      by (rule game_mono[of g J, OF g step[OF \<open>J u\<close>]], erule game_induction[of J], erule step, erule P)
    with P[OF \<open>J u\<close>] show ?thesis ..
  qed
  have step: "g ?J u" if "?J u" for u
    by (rule game_mono[of g "game_loop g P", OF g conjunct2[OF that]], erule again)
  have "game_loop g P s" if "?J s"
    by (rule game_induction[of ?J], rule that, erule step, erule conjunct1)
  with again[of s] show ?thesis
    by (rule iffI)
qed

lemma game_convergence:
  fixes m :: real
  assumes stays: "game_loop g P s" and g: "monotone_game g" and N: "\<And>n u. N n u \<longleftrightarrow> \<not> J (n - 1) u" and "J m s"
    and step: "\<And>n u. n > 0 \<Longrightarrow> J n u \<Longrightarrow> \<not> g (N n) u" and exit: "\<And>n u. n \<le> 0 \<Longrightarrow> J n u \<Longrightarrow> P u \<Longrightarrow> False"
  shows G
proof -
  note again = iffD1[OF game_round[OF g]]
  have "\<not> J n u" if "n \<le> real k" "game_loop g P u" for k n u
    using that
  proof (induction k arbitrary: n u)
    case 0
    show ?case
      using exit[of n u] 0(1) conjunct1[OF again[OF 0(2)]] by auto
  next
    case (Suc k)
    have "g (N n) u"
      by (rule game_mono[of g "game_loop g P", OF g conjunct2[OF again[OF Suc(3)]]], unfold N, rule Suc(1))
        (use Suc(2) in simp_all)
    then show ?case
      using step[of n u] exit[of n u] conjunct1[OF again[OF Suc(3)]] by (cases "n > 0") auto
  qed
  from this[OF real_nat_ceiling_ge stays] \<open>J m s\<close> show G
    by contradiction
qed

lemma equivalentE: "A \<longleftrightarrow> B \<Longrightarrow> A \<Longrightarrow> (B \<Longrightarrow> G) \<Longrightarrow> G"
  by blast


subsection \<open>On programs the two semantics agree\<close>

lemma program_sequence: "game_sequence (box a) (box b) P s \<longleftrightarrow> box (a ;; b) P s"
  and program_choice: "game_choice (box a) (box b) P s \<longleftrightarrow> box (a \<union> b) P s"
  by (simp_all only: game_sequence_def game_choice_def box_sequence box_choice)

lemma program_loop: "game_loop (box a) P s \<longleftrightarrow> box (a\<^sup>*) P s"
proof
  assume "game_loop (box a) P s"
  then obtain J where "J s" "\<forall>u. J u \<longrightarrow> P u \<and> box a J u"
    unfolding game_loop_def by blast
  then show "box (a\<^sup>*) P s"
    by (intro loop_induction[of J]) auto
next
  show "box (a\<^sup>*) P s \<Longrightarrow> game_loop (box a) P s"
    by (erule game_induction[of "box (a\<^sup>*) P"]; drule box_loop[THEN iffD1]; elim conjE)
qed

lemmas convergence = game_convergence[OF iffD2[OF program_loop] monotone_box]

end
