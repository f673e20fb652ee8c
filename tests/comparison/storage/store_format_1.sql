-- A store as kfipm 0.1.0 wrote it. Every later release must still read it.
PRAGMA application_id = 1801873776;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE bounds (
        instance TEXT NOT NULL, contender TEXT NOT NULL, steps REAL, reason TEXT NOT NULL,
        PRIMARY KEY (instance, contender));
INSERT INTO "bounds" VALUES('95641e2e24647945a0b46db70591cb6c','f54501a157b05485d29c57be0ba67a4c',11007.0,'');
CREATE TABLE comparisons (
        number INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, design TEXT NOT NULL,
        last_started TEXT NOT NULL);
INSERT INTO "comparisons" VALUES(1,'4ae0b007a721982a51268959856413fa','{"contenders": [{"key": "f54501a157b05485d29c57be0ba67a4c", "label": "touil_fathi", "method": "algorithm1", "kernel": {"name": "touil_fathi", "formula": "(t^2 - 1)/2 + 2 log((1 + t)/(2t))", "citation": {"author": "I. Touil and S. Fathi-Hafshejani", "journal": "Kybernetika", "volume": "61", "pages": "18-31", "year": "2025", "doi": "10.14736/kyb-2025-1-0018"}, "unconfirmed": null}, "step": "line-search", "theta": 0.9, "tau": "n"}, {"key": "232749d65a5e8d8e72bf683316f14de3", "label": "piqp", "method": "piqp", "kernel": null, "step": null, "theta": null, "tau": null}], "instances": [{"key": "69ab14688193123e444ea12fc35bf936", "label": "identity:size=2", "family": "identity", "rows": 2, "columns": 4, "nonzeros": 4, "reference": {"status": "optimal", "objective": -4.0}}, {"key": "95641e2e24647945a0b46db70591cb6c", "label": "identity:size=3", "family": "identity", "rows": 3, "columns": 6, "nonzeros": 6, "reference": {"status": "optimal", "objective": -6.0}}], "conditions": {"start": "embedding", "normalize": false, "tol": 1e-08, "eps": null, "presolve": true, "time_limit": 60.0, "max_iterations": null}, "accuracy": 1e-06, "versus": null, "command": "kfipm compare identity:size=2,3 --kernel touil_fathi --method algorithm1 --step line-search --theta 0.9 --tau n --baseline piqp --start embedding --no-normalize --tol 1e-08 --presolve --time-limit 60", "version": "0.1.0"}','2026-12-21T11:50:07.782206+00:00');
CREATE TABLE machines (key TEXT PRIMARY KEY, description TEXT NOT NULL);
INSERT INTO "machines" VALUES('3059fee1809bcf7399c040c8964b0946','{"processor": "AMD EPYC", "cores": 2, "system": "Linux x86_64", "versions": {"kfipm": "0.1.0", "python": "3.11.7", "numpy": "2.4.6", "scipy": "1.17.1", "numba": "0.68.1", "llvmlite": "0.50.0", "qdldl": "0.1.9.post1", "highspy": "1.16.0", "clarabel": "0.11.1", "piqp": "0.7.0"}}');
CREATE TABLE runs (
        instance TEXT NOT NULL, contender TEXT NOT NULL, machine TEXT NOT NULL,
        finished TEXT NOT NULL, status TEXT NOT NULL, message TEXT NOT NULL, steps INTEGER,
        centering_iterations INTEGER, outer_iterations INTEGER, seconds REAL, objective REAL,
        primal_residual REAL, dual_residual REAL, gap REAL, certified INTEGER NOT NULL, n INTEGER,
        theta REAL, tau REAL, eps REAL, curve BLOB, PRIMARY KEY (instance, contender));
INSERT INTO "runs" VALUES('95641e2e24647945a0b46db70591cb6c','f54501a157b05485d29c57be0ba67a4c','3059fee1809bcf7399c040c8964b0946','2026-12-21T11:50:12.623179+00:00','optimal','the residuals and the gap are within the tolerance',9,0,9,9.77579100003822532016e-03,-5.99999999483003243483e+00,8.88119211752675053947e-16,4.97635420085959697279e-10,1.59170066002966438989e-09,0,7,0.9,7.0,2.21359436211786119851e-08,X'0000803FD8FB38BF00000040635ACABF00004040F85935C000008040303272C00000A0408D8698C00000C0405F71B8C00000E040E66DD8C0000000415E6DF8C000001041A5360CC1');
INSERT INTO "runs" VALUES('95641e2e24647945a0b46db70591cb6c','232749d65a5e8d8e72bf683316f14de3','3059fee1809bcf7399c040c8964b0946','2026-12-21T11:50:12.646924+00:00','optimal','PIQP_SOLVED',6,NULL,NULL,2.22477999841430573724e-04,-5.99999999837408548586e+00,1.23374560499309113964e-13,0.0,2.61536131439897678993e-10,0,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "runs" VALUES('69ab14688193123e444ea12fc35bf936','f54501a157b05485d29c57be0ba67a4c','3059fee1809bcf7399c040c8964b0946','2026-12-21T11:50:12.663701+00:00','optimal','the residuals and the gap are within the tolerance',9,0,9,0.014479030000075,-3.99999999676231210443e+00,5.92079474501783402243e-16,4.95194827818236928259e-10,1.43989012185230305911e-09,0,5,0.9,5.0,1.58113883008418661785e-08,X'0000803F032432BF000000405D5ABFBF0000404074CF38C000008040751774C00000A040C06199C00000C040FD4EB9C00000E040254CD9C000000041B94BF9C000001041D5A50CC1');
INSERT INTO "runs" VALUES('69ab14688193123e444ea12fc35bf936','232749d65a5e8d8e72bf683316f14de3','3059fee1809bcf7399c040c8964b0946','2026-12-21T11:50:12.678381+00:00','optimal','PIQP_SOLVED',6,NULL,NULL,1.70259000014993944205e-04,-3.99999999891605684254e+00,1.23374560499309113964e-13,0.0,2.44100392129842937399e-10,0,NULL,NULL,NULL,NULL,NULL);
COMMIT;
