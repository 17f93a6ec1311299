SELECT run_id, link, rate, fer, max_fer FROM fer_history WHERE verdict = 'fail' AND deciding;
SELECT run_id, study_id, probe, software, owner, profile, speed_kmh, run_frames, mean_ebnt
FROM fer_history WHERE status IN ('complete', 'void') AND rate = 'all';
SELECT study_id, plan_id, time, kind, name, status, reason, outcome, verdict, esn, software, owner,
  group_name, tags, runs, answer, answer_outcome, answer_text, run_id, figure, link, channel, rate,
  value, ci_low, ci_high, unit, limit_min, limit_max, figure_verdict
FROM study_history;
