import { testAccounts } from "./support/accounts.js";
import { describeCluster } from "./support/cluster.js";
import { testFailover } from "./support/failover.js";
import { testPrivileges } from "./support/privileges.js";
import { testReplicas } from "./support/replicas.js";

describeCluster("postgres", (cluster) => {
  testAccounts(cluster);
  testPrivileges(cluster);
  testReplicas(cluster);
  testFailover(cluster);
});
