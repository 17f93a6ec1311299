SELECT run_id, time, link, errors, frames, fer FROM fer_history
WHERE rate = 'all' AND status = 'complete' ORDER BY run_id DESC LIMIT 10;
SELECT ebnt, sum(frames) AS frames, 1.0 * sum(errors) / sum(frames) AS fer FROM fer_history
WHERE rc = 1 AND link = 'forward' AND rate = 'full' AND ebnt IS NOT NULL
  AND time >= date('now', '-7 days')
GROUP BY ebnt;
SELECT tags ->> 'build' AS build, ebnt, sum(errors) AS errors, sum(frames) AS frames
FROM fer_history WHERE build IS NOT NULL AND link = 'forward' AND rate = 'all'
GROUP BY build, ebnt ORDER BY min(run_id);
SELECT run_id, esn, link, ebnt, fer, max_fer FROM fer_history
WHERE group_name = 'nightly' AND verdict = 'fail' AND rate = 'all' AND fer > max_fer;
SELECT link, rate, value FROM measure_history WHERE run_id = 1 AND measure = 'receiver_fer';
SELECT segment, value - lag(value, 1, 0) OVER (ORDER BY segment) AS frames FROM counter_history
WHERE run_id = 1 AND station = 'ms' AND counter = 'MSO_E1_R1';
