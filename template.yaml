AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: flagwire turns feature-flag webhooks into verified, stored EventBridge events.

Parameters:
  Architecture:
    Type: String
    Default: x86_64
    AllowedValues: [x86_64, arm64]
    Description: The functions' processor. One build serves both.
  EventBusName:
    Type: String
    Default: ""
    AllowedPattern: "[A-Za-z0-9._-]{0,256}"
    ConstraintDescription: must be the name of a bus in this account and region, not its ARN
    Description: An existing bus to publish to. Leave empty for a new bus named after the stack.
  RetentionDays:
    Type: Number
    Default: 0
    MinValue: 0
    MaxValue: 36500
    Description: Whole days to keep each event. 0 keeps events for good.
  LogRetentionDays:
    Type: Number
    Default: 30
    AllowedValues: [1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1827, 3653]
    Description: Days to keep function and access logs.
  SignatureToleranceSeconds:
    Type: Number
    Default: 3600
    MinValue: 1
    Description: How far from now a signed timestamp may be. Flipswitch retries for 45 minutes.
  RouteRateLimit:
    Type: Number
    Default: 50
    MinValue: 1
    Description: Requests per second that each vendor's route accepts.
  RouteBurstLimit:
    Type: Number
    Default: 100
    MinValue: 1
    Description: Requests that each vendor's route accepts in a burst.
  MemorySize:
    Type: Number
    Default: 1024
    MinValue: 512
    MaxValue: 10240
    Description: Megabytes for each vendor's function. Lambda allots CPU in proportion.
  AlarmEmail:
    Type: String
    Default: ""
    AllowedPattern: '([^@\s]+@[^@\s]+)?'
    ConstraintDescription: must be an email address, or empty
    Description: An address to subscribe to the alarm topic.
  SyncMinutes:
    Type: Number
    Default: 5
    AllowedValues: [1, 2, 3, 5, 10, 15, 20, 30]
    Description: Minutes between reads of a vendor's API, once `flagwire sync add` has set that up.
  Heartbeat:
    Type: String
    Default: "true"
    AllowedValues: ["true", "false"]
    Description: Whether to invoke each connected vendor's function every five minutes.
  CreateDashboard:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Whether to create a CloudWatch dashboard.

Mappings:
  # By SyncMinutes: a time that holds at least one run. It is never under 5 minutes, so that
  # a short outage, or a metric that comes late, cannot fill three of them.
  SyncAlarmPeriod:
    "1": {Seconds: 300}
    "2": {Seconds: 300}
    "3": {Seconds: 300}
    "5": {Seconds: 300}
    "10": {Seconds: 600}
    "15": {Seconds: 900}
    "20": {Seconds: 1200}
    "30": {Seconds: 1800}

Conditions:
  HasOwnBus: !Equals [!Ref EventBusName, ""]
  HasAlarmEmail: !Not [!Equals [!Ref AlarmEmail, ""]]
  HasHeartbeat: !Equals [!Ref Heartbeat, "true"]
  HasDashboard: !Equals [!Ref CreateDashboard, "true"]

Globals:
  Function:
    Runtime: python3.13
    Handler: app.handler
    Architectures: [!Ref Architecture]
    MemorySize: !Ref MemorySize
    # Shorter than the lease on a pending event (LEASE in storage/events.py).
    Timeout: 10
    Layers: [!Ref CoreLayer]
    LoggingConfig:
      LogGroup: !Ref FunctionLogs
    Environment:
      Variables:
        STACK_NAME: !Ref AWS::StackName
        TABLE_NAME: !Ref Table
        BUCKET_NAME: !Ref Bucket
        EVENT_BUS_NAME: !If [HasOwnBus, !Ref Bus, !Ref EventBusName]
        RETENTION_DAYS: !Ref RetentionDays
        SIGNATURE_TOLERANCE_SECONDS: !Ref SignatureToleranceSeconds
        # Saves searching every installed package for plugins on each cold start.
        PYDANTIC_DISABLE_PLUGINS: __all__
        # Unset in AWS. `sam local invoke` can only override what is declared.
        AWS_ENDPOINT_URL: !Ref AWS::NoValue

Resources:
  # ---------------------------------------------------------------- Shared

  CoreLayer:
    Type: AWS::Serverless::LayerVersion
    Metadata:
      BuildMethod: makefile
    Properties:
      LayerName: !Sub ${AWS::StackName}-core
      Description: Signature verification, the event model and the pipeline
      ContentUri: layers/core
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [x86_64, arm64]
      RetentionPolicy: Delete

  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      # This names no route, so removing a route can never leave the stage unable to update.
      DefaultRouteSettings:
        ThrottlingRateLimit: !Ref RouteRateLimit
        ThrottlingBurstLimit: !Ref RouteBurstLimit
      AccessLogSettings:
        DestinationArn: !GetAtt GatewayLogs.Arn
        # The route's template, never the path, which can hold a token.
        Format: >-
          {"request_id":"$context.requestId","time":"$context.requestTime",
          "method":"$context.httpMethod","route":"$context.routeKey","status":"$context.status",
          "ip":"$context.identity.sourceIp","latency_ms":"$context.responseLatency",
          "error":"$context.error.responseType",
          "lambda_status":"$context.integration.integrationStatus",
          "lambda_error":"$context.integrationErrorMessage"}

  Table:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      PointInTimeRecoverySpecification:
        PointInTimeRecoveryEnabled: true
      TimeToLiveSpecification:
        AttributeName: expires_at
        Enabled: true
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
        - {AttributeName: lane, AttributeType: S}
        - {AttributeName: flag, AttributeType: S}
        - {AttributeName: occurred, AttributeType: S}
        - {AttributeName: stored_at, AttributeType: S}
        - {AttributeName: due, AttributeType: S}
      KeySchema:
        - {AttributeName: pk, KeyType: HASH}
        - {AttributeName: sk, KeyType: RANGE}
      GlobalSecondaryIndexes:
        - IndexName: timeline
          KeySchema:
            - {AttributeName: lane, KeyType: HASH}
            - {AttributeName: occurred, KeyType: RANGE}
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [detail, stored_at]}
        - IndexName: history
          KeySchema:
            - {AttributeName: flag, KeyType: HASH}
            - {AttributeName: occurred, KeyType: RANGE}
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [detail, stored_at]}
        - IndexName: arrivals
          KeySchema:
            - {AttributeName: lane, KeyType: HASH}
            - {AttributeName: stored_at, KeyType: RANGE}
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [origin]}
        - IndexName: pending
          KeySchema:
            - {AttributeName: lane, KeyType: HASH}
            - {AttributeName: due, KeyType: RANGE}
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [stored_at]}

  Bucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketEncryption:
        ServerSideEncryptionConfiguration:
          - ServerSideEncryptionByDefault: {SSEAlgorithm: AES256}
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      LifecycleConfiguration:
        Rules:
          - {Id: unreadable, Prefix: unreadable/, ExpirationInDays: 30, Status: Enabled}
          - {Id: parked, Prefix: parked/, ExpirationInDays: 30, Status: Enabled}
          - {Id: truncated, Prefix: truncated/, ExpirationInDays: 30, Status: Enabled}

  BucketPolicy:
    Type: AWS::S3::BucketPolicy
    Properties:
      Bucket: !Ref Bucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Sid: TlsOnly
            Effect: Deny
            Principal: "*"
            Action: s3:*
            Resource: [!GetAtt Bucket.Arn, !Sub "${Bucket.Arn}/*"]
            Condition:
              Bool: {"aws:SecureTransport": "false"}

  Bus:
    Type: AWS::Events::EventBus
    Condition: HasOwnBus
    Properties:
      Name: !Ref AWS::StackName

  FunctionLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  # The access log. Its name is fixed, so it must never be retained: a copy that outlived a
  # rollback would hold the name against the next update.
  GatewayLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      # Under any other prefix it would use up some of the account's one log delivery policy.
      LogGroupName: !Sub /aws/vendedlogs/flagwire/${AWS::StackName}/access
      RetentionInDays: !Ref LogRetentionDays

  # Nothing writes here. Earlier releases had their access log under this id, and removing it
  # would delete their lines. A group of theirs that had a name is replaced, and so retained.
  AccessLogs:
    Type: AWS::Logs::LogGroup
    DeletionPolicy: Delete
    UpdateReplacePolicy: Retain
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  # What a function needs to store and publish. Each role adds the secrets and bucket keys that are its own.
  PipelinePolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [dynamodb:GetItem, dynamodb:PutItem, dynamodb:UpdateItem]
            Resource: !GetAtt Table.Arn
          # For `live_in`, which leaves out environments that have been deleted.
          - Effect: Allow
            Action: dynamodb:Query
            Resource: !GetAtt Table.Arn
            Condition:
              ForAllValues:StringEquals: {"dynamodb:LeadingKeys": [places]}
          - Effect: Allow
            Action: events:PutEvents
            Resource: !Sub
              - arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:event-bus/${Name}
              - Name: !If [HasOwnBus, !Ref Bus, !Ref EventBusName]
          # For secrets under your own KMS key. It opens only those that the role may read in SSM.
          - Effect: Allow
            Action: kms:Decrypt
            Resource: !Sub arn:${AWS::Partition}:kms:${AWS::Region}:*:key/*
            Condition:
              StringLike:
                "kms:ViaService": "ssm.*"
                "kms:EncryptionContext:PARAMETER_ARN": !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/*

  # Lets a function that serves every vendor list their connections, and nothing else in SSM.
  ConnectionsPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ssm:GetParametersByPath
            Resource:
              - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/launchdarkly*
              - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/flagsmith*
              - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/flipswitch*
              - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/flagship*
              - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/unleash*
              - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/growthbook*
              - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/statsig*
              - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/configcat*
              - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/posthog*
              - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/optimizely*
              - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/split*
              - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/featbit*
              - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/gofeatureflag*
              - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/generic*

  # ---------------------------------------------------------------- Vendors

  LaunchDarklyFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/launchdarkly
      Events:
        Webhook:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/launchdarkly/{connection}"}
      Policies:
        - !Ref PipelinePolicy
        - Statement:
            - Effect: Allow
              Action: [ssm:GetParametersByPath, s3:PutObject]
              Resource:
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/launchdarkly
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/launchdarkly/*
                - !Sub ${Bucket.Arn}/spool/*.launchdarkly
                - !Sub ${Bucket.Arn}/parked/*.launchdarkly
                - !Sub ${Bucket.Arn}/unreadable/launchdarkly/*
                - !Sub ${Bucket.Arn}/truncated/launchdarkly/*

  FlagsmithFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/flagsmith
      Events:
        Webhook:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/flagsmith/{connection}"}
      Policies:
        - !Ref PipelinePolicy
        - Statement:
            - Effect: Allow
              Action: [ssm:GetParametersByPath, s3:PutObject]
              Resource:
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/flagsmith
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/flagsmith/*
                - !Sub ${Bucket.Arn}/spool/*.flagsmith
                - !Sub ${Bucket.Arn}/parked/*.flagsmith
                - !Sub ${Bucket.Arn}/unreadable/flagsmith/*
                - !Sub ${Bucket.Arn}/truncated/flagsmith/*

  FlipswitchFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/flipswitch
      Events:
        Webhook:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/flipswitch/{connection}"}
      Policies:
        - !Ref PipelinePolicy
        - Statement:
            - Effect: Allow
              Action: [ssm:GetParametersByPath, s3:PutObject]
              Resource:
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/flipswitch
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/flipswitch/*
                - !Sub ${Bucket.Arn}/spool/*.flipswitch
                - !Sub ${Bucket.Arn}/parked/*.flipswitch
                - !Sub ${Bucket.Arn}/unreadable/flipswitch/*
                - !Sub ${Bucket.Arn}/truncated/flipswitch/*

  FlagshipFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/flagship
      Events:
        Webhook:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/flagship/{connection}/{token}"}
      Policies:
        - !Ref PipelinePolicy
        - Statement:
            - Effect: Allow
              Action: [ssm:GetParametersByPath, s3:PutObject]
              Resource:
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/flagship
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/flagship/*
                - !Sub ${Bucket.Arn}/spool/*.flagship
                - !Sub ${Bucket.Arn}/parked/*.flagship
                - !Sub ${Bucket.Arn}/unreadable/flagship/*
                - !Sub ${Bucket.Arn}/truncated/flagship/*

  UnleashFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/unleash
      Events:
        Webhook:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/unleash/{connection}"}
      Policies:
        - !Ref PipelinePolicy
        - Statement:
            - Effect: Allow
              Action: [ssm:GetParametersByPath, s3:PutObject]
              Resource:
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/unleash
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/unleash/*
                - !Sub ${Bucket.Arn}/spool/*.unleash
                - !Sub ${Bucket.Arn}/parked/*.unleash
                - !Sub ${Bucket.Arn}/unreadable/unleash/*
                - !Sub ${Bucket.Arn}/truncated/unleash/*

  GrowthBookFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/growthbook
      Events:
        Webhook:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/growthbook/{connection}"}
      Policies:
        - !Ref PipelinePolicy
        - Statement:
            - Effect: Allow
              Action: [ssm:GetParametersByPath, s3:PutObject]
              Resource:
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/growthbook
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/growthbook/*
                - !Sub ${Bucket.Arn}/spool/*.growthbook
                - !Sub ${Bucket.Arn}/parked/*.growthbook
                - !Sub ${Bucket.Arn}/unreadable/growthbook/*
                - !Sub ${Bucket.Arn}/truncated/growthbook/*

  StatsigFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/statsig
      Events:
        Webhook:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/statsig/{connection}"}
      Policies:
        - !Ref PipelinePolicy
        - Statement:
            - Effect: Allow
              Action: [ssm:GetParametersByPath, s3:PutObject]
              Resource:
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/statsig
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/statsig/*
                - !Sub ${Bucket.Arn}/spool/*.statsig
                - !Sub ${Bucket.Arn}/parked/*.statsig
                - !Sub ${Bucket.Arn}/unreadable/statsig/*
                - !Sub ${Bucket.Arn}/truncated/statsig/*

  ConfigCatFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/configcat
      Events:
        Webhook:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/configcat/{connection}"}
      Policies:
        - !Ref PipelinePolicy
        - Statement:
            - Effect: Allow
              Action: [ssm:GetParametersByPath, s3:PutObject]
              Resource:
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/configcat
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/configcat/*
                - !Sub ${Bucket.Arn}/spool/*.configcat
                - !Sub ${Bucket.Arn}/parked/*.configcat
                - !Sub ${Bucket.Arn}/unreadable/configcat/*
                - !Sub ${Bucket.Arn}/truncated/configcat/*

  PostHogFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/posthog
      Events:
        Webhook:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/posthog/{connection}"}
      Policies:
        - !Ref PipelinePolicy
        - Statement:
            - Effect: Allow
              Action: [ssm:GetParametersByPath, s3:PutObject]
              Resource:
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/posthog
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/posthog/*
                - !Sub ${Bucket.Arn}/spool/*.posthog
                - !Sub ${Bucket.Arn}/parked/*.posthog
                - !Sub ${Bucket.Arn}/unreadable/posthog/*
                - !Sub ${Bucket.Arn}/truncated/posthog/*

  OptimizelyFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/optimizely
      Events:
        Webhook:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/optimizely/{connection}"}
      Policies:
        - !Ref PipelinePolicy
        - Statement:
            - Effect: Allow
              Action: [ssm:GetParametersByPath, s3:PutObject]
              Resource:
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/optimizely
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/optimizely/*
                - !Sub ${Bucket.Arn}/spool/*.optimizely
                - !Sub ${Bucket.Arn}/parked/*.optimizely
                - !Sub ${Bucket.Arn}/unreadable/optimizely/*
                - !Sub ${Bucket.Arn}/truncated/optimizely/*

  SplitFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/split
      Events:
        Webhook:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/split/{connection}/{token}"}
      Policies:
        - !Ref PipelinePolicy
        - Statement:
            - Effect: Allow
              Action: [ssm:GetParametersByPath, s3:PutObject]
              Resource:
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/split
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/split/*
                - !Sub ${Bucket.Arn}/spool/*.split
                - !Sub ${Bucket.Arn}/parked/*.split
                - !Sub ${Bucket.Arn}/unreadable/split/*
                - !Sub ${Bucket.Arn}/truncated/split/*

  FeatBitFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/featbit
      Events:
        Webhook:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/featbit/{connection}"}
      Policies:
        - !Ref PipelinePolicy
        - Statement:
            - Effect: Allow
              Action: [ssm:GetParametersByPath, s3:PutObject]
              Resource:
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/featbit
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/featbit/*
                - !Sub ${Bucket.Arn}/spool/*.featbit
                - !Sub ${Bucket.Arn}/parked/*.featbit
                - !Sub ${Bucket.Arn}/unreadable/featbit/*
                - !Sub ${Bucket.Arn}/truncated/featbit/*

  GoFeatureFlagFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/gofeatureflag
      Events:
        Webhook:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/gofeatureflag/{connection}"}
      Policies:
        - !Ref PipelinePolicy
        - Statement:
            - Effect: Allow
              Action: [ssm:GetParametersByPath, s3:PutObject]
              Resource:
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/gofeatureflag
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/gofeatureflag/*
                - !Sub ${Bucket.Arn}/spool/*.gofeatureflag
                - !Sub ${Bucket.Arn}/parked/*.gofeatureflag
                - !Sub ${Bucket.Arn}/unreadable/gofeatureflag/*
                - !Sub ${Bucket.Arn}/truncated/gofeatureflag/*

  GenericFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/generic
      Events:
        Webhook:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/generic/{connection}"}
      Policies:
        - !Ref PipelinePolicy
        - Statement:
            - Effect: Allow
              Action: [ssm:GetParametersByPath, s3:PutObject]
              Resource:
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/generic
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/generic/*
                - !Sub ${Bucket.Arn}/spool/*.generic
                - !Sub ${Bucket.Arn}/parked/*.generic
                - !Sub ${Bucket.Arn}/unreadable/generic/*
                - !Sub ${Bucket.Arn}/truncated/generic/*

  # ---------------------------------------------------------------- Recovery

  RecoveryFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/recovery
      MemorySize: 512
      Timeout: 55
      # The next minute's run is the retry.
      EventInvokeConfig:
        MaximumRetryAttempts: 0
        MaximumEventAgeInSeconds: 60
      Events:
        EachMinute:
          Type: Schedule
          Properties:
            Schedule: rate(1 minute)
      Policies:
        - !Ref PipelinePolicy
        # To verify parked requests.
        - !Ref ConnectionsPolicy
        - Statement:
            - Effect: Allow
              Action: dynamodb:Query
              Resource: !Sub ${Table.Arn}/index/pending
            - Effect: Allow
              Action: [dynamodb:Query, dynamodb:DeleteItem]
              Resource: !GetAtt Table.Arn
              Condition:
                ForAllValues:StringEquals: {"dynamodb:LeadingKeys": [held]}
            - Effect: Allow
              Action: events:DescribeEventBus
              Resource: !Sub
                - arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:event-bus/${Name}
                - Name: !If [HasOwnBus, !Ref Bus, !Ref EventBusName]
            - Effect: Allow
              Action: s3:ListBucket
              Resource: !GetAtt Bucket.Arn
            - Effect: Allow
              Action: [s3:GetObject, s3:DeleteObject]
              Resource:
                - !Sub ${Bucket.Arn}/spool/*
                - !Sub ${Bucket.Arn}/parked/*
            - Effect: Allow
              Action: s3:PutObject
              Resource:
                - !Sub ${Bucket.Arn}/spool/*
                - !Sub ${Bucket.Arn}/stuck/*
                - !Sub ${Bucket.Arn}/unreadable/*
                - !Sub ${Bucket.Arn}/truncated/*

  # ---------------------------------------------------------------- Heartbeat

  HeartbeatFunction:
    Type: AWS::Serverless::Function
    Condition: HasHeartbeat
    Properties:
      CodeUri: functions/heartbeat
      MemorySize: 256
      Timeout: 240
      EventInvokeConfig:
        MaximumRetryAttempts: 0
        MaximumEventAgeInSeconds: 240
      Events:
        EveryFiveMinutes:
          Type: Schedule
          Properties:
            Schedule: rate(5 minutes)
      Environment:
        Variables:
          VENDOR_FUNCTIONS: !Sub >-
            launchdarkly=${LaunchDarklyFunction}
            flagsmith=${FlagsmithFunction}
            flipswitch=${FlipswitchFunction}
            flagship=${FlagshipFunction}
            unleash=${UnleashFunction}
            growthbook=${GrowthBookFunction}
            statsig=${StatsigFunction}
            configcat=${ConfigCatFunction}
            posthog=${PostHogFunction}
            optimizely=${OptimizelyFunction}
            split=${SplitFunction}
            featbit=${FeatBitFunction}
            gofeatureflag=${GoFeatureFlagFunction}
            generic=${GenericFunction}
      Policies:
        - !Ref ConnectionsPolicy
        - Statement:
            # It needs to know that a connection exists, and never its secret.
            - Effect: Deny
              Action: kms:Decrypt
              Resource: "*"
              Condition:
                StringLike: {"kms:ViaService": "ssm.*"}
            - Effect: Allow
              Action: lambda:InvokeFunction
              Resource:
                - !GetAtt LaunchDarklyFunction.Arn
                - !GetAtt FlagsmithFunction.Arn
                - !GetAtt FlipswitchFunction.Arn
                - !GetAtt FlagshipFunction.Arn
                - !GetAtt UnleashFunction.Arn
                - !GetAtt GrowthBookFunction.Arn
                - !GetAtt StatsigFunction.Arn
                - !GetAtt ConfigCatFunction.Arn
                - !GetAtt PostHogFunction.Arn
                - !GetAtt OptimizelyFunction.Arn
                - !GetAtt SplitFunction.Arn
                - !GetAtt FeatBitFunction.Arn
                - !GetAtt GoFeatureFlagFunction.Arn
                - !GetAtt GenericFunction.Arn

  # ---------------------------------------------------------------- Sync (docs/sync.md)

  SyncFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/sync
      MemorySize: 1024
      Timeout: 300
      # The next run is the retry.
      EventInvokeConfig:
        MaximumRetryAttempts: 0
        MaximumEventAgeInSeconds: 60
      Events:
        Regularly:
          Type: Schedule
          Properties:
            Schedule: !Sub cron(0/${SyncMinutes} * * * ? *)
      Environment:
        Variables:
          SYNC_MINUTES: !Ref SyncMinutes
      Policies:
        - !Ref PipelinePolicy
        # For their environments' names.
        - !Ref ConnectionsPolicy
        - Statement:
            - Effect: Allow
              Action: ssm:GetParametersByPath
              Resource:
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/sync
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/sync/*
            - Effect: Allow
              Action: dynamodb:Query
              Resource: !GetAtt Table.Arn

  # ---------------------------------------------------------------- Forwarding (docs/forwarding.md)

  ForwardRule:
    Type: AWS::Events::Rule
    Properties:
      EventBusName: !If [HasOwnBus, !Ref Bus, !Ref EventBusName]
      EventPattern:
        source: [flagwire]
        detail-type: [{anything-but: [identity.evaluated]}]
      Targets:
        - Id: queue
          Arn: !GetAtt ForwardQueue.Arn
          DeadLetterConfig: {Arn: !GetAtt ForwardDeadLetters.Arn}

  ForwardQueue:
    Type: AWS::SQS::Queue
    Properties:
      MaximumMessageSize: 1048576
      MessageRetentionPeriod: 1209600
      VisibilityTimeout: 180
      # For when the function itself keeps failing. A destination's failures do not come here.
      RedrivePolicy: {deadLetterTargetArn: !GetAtt ForwardDeadLetters.Arn, maxReceiveCount: 130}

  # SAM's `Type: SQS` event would let the function read every queue in the account. This has the
  # logical id that SAM gives that event, so that an upgrade from release 1.1 keeps its mapping.
  ForwardFunctionQueue:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      EventSourceArn: !GetAtt ForwardQueue.Arn
      FunctionName: !Ref ForwardFunction
      BatchSize: 10
      FunctionResponseTypes: [ReportBatchItemFailures]
      # So that a bulk edit leaves the account's concurrency to the webhooks.
      ScalingConfig: {MaximumConcurrency: 2}

  # Each destination is a message group, so it has one sender at a time and holds up no other.
  ForwardWakeUps:
    Type: AWS::SQS::Queue
    Properties:
      FifoQueue: true
      MessageRetentionPeriod: 1209600
      # Longer than the function can run, or a second sender could start.
      VisibilityTimeout: 75

  ForwardWakeUpMapping:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      EventSourceArn: !GetAtt ForwardWakeUps.Arn
      FunctionName: !Ref ForwardFunction
      # A larger batch could hold two destinations, and one would wait for the other.
      BatchSize: 1
      FunctionResponseTypes: [ReportBatchItemFailures]

  ForwardDeadLetters:
    Type: AWS::SQS::Queue
    Properties:
      MaximumMessageSize: 1048576
      MessageRetentionPeriod: 1209600

  ForwardQueuePolicy:
    Type: AWS::SQS::QueuePolicy
    Properties:
      Queues: [!Ref ForwardQueue, !Ref ForwardDeadLetters]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: events.amazonaws.com}
            Action: sqs:SendMessage
            Resource: "*"
            Condition:
              ArnEquals: {"aws:SourceArn": !GetAtt ForwardRule.Arn}

  ForwardFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/forward
      MemorySize: 512
      Timeout: 60
      # It wakes itself for a retry, and Lambda would stop the 16th wake-up as a loop.
      # Some regions lack this setting: see "Regions" in docs/operations.md.
      RecursiveLoop: Allow
      Environment:
        Variables:
          FORWARD_QUEUE_URL: !Ref ForwardQueue
          FORWARD_WAKE_UP_URL: !Ref ForwardWakeUps
          FORWARD_DEAD_LETTER_URL: !Ref ForwardDeadLetters
      Policies:
        - Statement:
            - Effect: Allow
              Action: ssm:GetParametersByPath
              Resource:
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/forward
                - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/forward/*
            - Effect: Allow
              Action: kms:Decrypt
              Resource: !Sub arn:${AWS::Partition}:kms:${AWS::Region}:*:key/*
              Condition:
                StringLike:
                  "kms:ViaService": "ssm.*"
                  "kms:EncryptionContext:PARAMETER_ARN": !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/flagwire/${AWS::StackName}/forward/*
            - Effect: Allow
              Action:
                - dynamodb:GetItem
                - dynamodb:PutItem
                - dynamodb:Query
                - dynamodb:BatchGetItem
                - dynamodb:BatchWriteItem
                # For release 1.1's code, which has this role for a moment during an upgrade.
                - dynamodb:UpdateItem
              Resource: !GetAtt Table.Arn
              Condition:
                ForAllValues:StringLike: {"dynamodb:LeadingKeys": [forward*]}
            - Effect: Allow
              Action:
                - sqs:SendMessage
                - sqs:ReceiveMessage
                - sqs:DeleteMessage
                - sqs:ChangeMessageVisibility
                - sqs:GetQueueAttributes
              Resource:
                - !GetAtt ForwardQueue.Arn
                - !GetAtt ForwardWakeUps.Arn
                - !GetAtt ForwardDeadLetters.Arn

  # ---------------------------------------------------------------- Alarms (docs/operations.md)

  AlarmTopic:
    Type: AWS::SNS::Topic

  AlarmSubscription:
    Type: AWS::SNS::Subscription
    Condition: HasAlarmEmail
    Properties:
      TopicArn: !Ref AlarmTopic
      Protocol: email
      Endpoint: !Ref AlarmEmail

  # An HTTP API has no metric for its 429s.
  ThrottledFilter:
    Type: AWS::Logs::MetricFilter
    Properties:
      LogGroupName: !Ref GatewayLogs
      FilterPattern: '{ $.status = "429" }'
      MetricTransformations:
        - MetricNamespace: !Sub flagwire/${AWS::StackName}
          MetricName: Throttled
          MetricValue: "1"

  BacklogAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: >-
        Events have been pending or spooled for over 5 minutes, so rules are not firing.
        Run `flagwire doctor` and read the faults in the recovery log lines.
      Namespace: flagwire
      Dimensions:
        - {Name: service, Value: flagwire}
        - {Name: stack, Value: !Ref "AWS::StackName"}
      MetricName: BacklogAge
      Statistic: Maximum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 300
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  RecoveryStoppedAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: >-
        Recovery has not finished a run for 5 minutes. Check its schedule and its errors,
        and that the bus still exists.
      Namespace: flagwire
      Dimensions:
        - {Name: service, Value: flagwire}
        - {Name: stack, Value: !Ref "AWS::StackName"}
      MetricName: BacklogAge
      Statistic: SampleCount
      Period: 60
      EvaluationPeriods: 5
      ComparisonOperator: LessThanThreshold
      Threshold: 1
      TreatMissingData: breaching
      # Else it fires as the stack is created, before anyone has confirmed their subscription.
      WarmUpConfiguration:
        WarmUpPeriodDurationInMinutes: 30
        OnlyStartEvaluatingAfterWarmUpPeriodEnds: true
      AlarmActions: [!Ref AlarmTopic]

  UnreadableAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: >-
        An authentic body was not understood, or kept failing and was set aside.
        `flagwire doctor` says why; `flagwire retry` reads it again.
      Namespace: flagwire
      Dimensions:
        - {Name: service, Value: flagwire}
        - {Name: stack, Value: !Ref "AWS::StackName"}
      MetricName: Unreadable
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  ServerErrorAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: >-
        A vendor was answered 5xx and may not resend. Run `flagwire doctor`, then compare
        `flagwire events` with the vendor's audit log.
      Namespace: AWS/ApiGateway
      Dimensions:
        - {Name: ApiId, Value: !Ref Api}
      MetricName: 5xx
      Statistic: Sum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  ThrottledAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: >-
        A request was answered 429 and may not be resent. The access log names the route.
        If the traffic is real, raise RouteRateLimit.
      Namespace: !Sub flagwire/${AWS::StackName}
      MetricName: Throttled
      Statistic: Sum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  RejectedAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: >-
        Five or more requests were refused in 15 minutes: a changed secret, or forgeries.
        `flagwire doctor` lists them by connection and reason.
      Namespace: flagwire
      Dimensions:
        - {Name: service, Value: flagwire}
        - {Name: stack, Value: !Ref "AWS::StackName"}
      MetricName: Rejected
      Statistic: Sum
      Period: 900
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 5
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  ForwardAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: >-
        A destination refused a change, or kept failing. `flagwire forward list` says which and
        why, and `flagwire forward retry` sends it again.
      Namespace: AWS/SQS
      Dimensions:
        - {Name: QueueName, Value: !GetAtt ForwardDeadLetters.QueueName}
      MetricName: ApproximateNumberOfMessagesVisible
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  SyncAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: >-
        Sync keeps failing or is not running. A vendor may have refused its token, a connection may
        not have synced for an hour, or many flags may have vanished. `flagwire sync list` says which.
      Namespace: AWS/Lambda
      Dimensions:
        - {Name: FunctionName, Value: !Ref SyncFunction}
      MetricName: Errors
      # A run that succeeds reports 0, so a period breaches only if none in it did.
      Statistic: Minimum
      Period: !FindInMap [SyncAlarmPeriod, !Ref SyncMinutes, Seconds]
      EvaluationPeriods: 3
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: breaching
      # Time for three runs at the slowest schedule. It ends as soon as there is enough data.
      WarmUpConfiguration:
        WarmUpPeriodDurationInMinutes: 100
      AlarmActions: [!Ref AlarmTopic]

  HeartbeatAlarm:
    Type: AWS::CloudWatch::Alarm
    Condition: HasHeartbeat
    Properties:
      AlarmDescription: >-
        A vendor's function failed two heartbeats in a row, and would fail a real webhook.
        The heartbeat's log line names the vendor and the error.
      Namespace: AWS/Lambda
      Dimensions:
        - {Name: FunctionName, Value: !Ref HeartbeatFunction}
      MetricName: Errors
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 2
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  Dashboard:
    Type: AWS::CloudWatch::Dashboard
    Condition: HasDashboard
    Properties:
      DashboardBody: !Sub
      - |
        {"widgets": [
          {"type": "alarm", "width": 24, "height": 3, "properties": {
            "title": "Alarms",
            "alarms": ["${BacklogAlarm.Arn}", "${RecoveryStoppedAlarm.Arn}", "${UnreadableAlarm.Arn}",
                       "${ServerErrorAlarm.Arn}", "${ThrottledAlarm.Arn}", "${RejectedAlarm.Arn}",
                       "${SyncAlarm.Arn}", "${ForwardAlarm.Arn}"${Optional}]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Outcomes", "region": "${AWS::Region}", "stat": "Sum",
            "metrics": [
              ["AWS/ApiGateway", "Count", "ApiId", "${Api}", {"label": "Requests"}],
              ["flagwire", "Deferred", "service", "flagwire", "stack", "${AWS::StackName}"],
              ["flagwire", "Unreadable", "service", "flagwire", "stack", "${AWS::StackName}"],
              ["flagwire", "Rejected", "service", "flagwire", "stack", "${AWS::StackName}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Oldest waiting event (seconds)", "region": "${AWS::Region}", "stat": "Maximum",
            "metrics": [["flagwire", "BacklogAge", "service", "flagwire", "stack", "${AWS::StackName}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Time to answer (p99, ms)", "region": "${AWS::Region}", "stat": "p99",
            "metrics": [["AWS/ApiGateway", "Latency", "ApiId", "${Api}"]]}},
          {"type": "log", "width": 24, "height": 6, "properties": {
            "title": "Requests by connection", "region": "${AWS::Region}",
            "query": "SOURCE '${FunctionLogs}' | filter ispresent(outcome) | stats count(*) by vendor, connection, outcome, reason"}}
        ]}
      - Optional: !If [HasHeartbeat, !Sub ', "${HeartbeatAlarm.Arn}"', ""]

Outputs:
  LaunchDarklyUrl:
    Description: Paste into LaunchDarkly
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/launchdarkly/default
  LaunchDarklySecretParameter:
    Description: Put LaunchDarkly's secret in this SecureString
    Value: !Sub /flagwire/${AWS::StackName}/launchdarkly/default
  FlagsmithUrl:
    Description: Paste into Flagsmith
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/flagsmith/default
  FlagsmithSecretParameter:
    Description: Put Flagsmith's secret in this SecureString
    Value: !Sub /flagwire/${AWS::StackName}/flagsmith/default
  FlipswitchUrl:
    Description: Paste into Flipswitch
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/flipswitch/default
  FlipswitchSecretParameter:
    Description: Put Flipswitch's secret in this SecureString
    Value: !Sub /flagwire/${AWS::StackName}/flipswitch/default
  FlagshipUrl:
    Description: Paste into Flagship, with the secret in place of <token>
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/flagship/default/<token>
  FlagshipSecretParameter:
    Description: Put Flagship's secret in this SecureString
    Value: !Sub /flagwire/${AWS::StackName}/flagship/default
  UnleashUrl:
    Description: Paste into Unleash
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/unleash/default
  UnleashSecretParameter:
    Description: Put Unleash's secret in this SecureString
    Value: !Sub /flagwire/${AWS::StackName}/unleash/default
  GrowthBookUrl:
    Description: Paste into GrowthBook
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/growthbook/default
  GrowthBookSecretParameter:
    Description: Put GrowthBook's secret in this SecureString
    Value: !Sub /flagwire/${AWS::StackName}/growthbook/default
  StatsigUrl:
    Description: Paste into Statsig
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/statsig/default
  StatsigSecretParameter:
    Description: Put Statsig's secret in this SecureString
    Value: !Sub /flagwire/${AWS::StackName}/statsig/default
  ConfigCatUrl:
    Description: Paste into ConfigCat
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/configcat/default
  ConfigCatSecretParameter:
    Description: Put ConfigCat's secret in this SecureString
    Value: !Sub /flagwire/${AWS::StackName}/configcat/default
  PostHogUrl:
    Description: Paste into PostHog
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/posthog/default
  PostHogSecretParameter:
    Description: Put PostHog's secret in this SecureString
    Value: !Sub /flagwire/${AWS::StackName}/posthog/default
  OptimizelyUrl:
    Description: Paste into Optimizely
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/optimizely/default
  OptimizelySecretParameter:
    Description: Put Optimizely's secret in this SecureString
    Value: !Sub /flagwire/${AWS::StackName}/optimizely/default
  SplitUrl:
    Description: Paste into Split, with the secret in place of <token>
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/split/default/<token>
  SplitSecretParameter:
    Description: Put Split's secret in this SecureString
    Value: !Sub /flagwire/${AWS::StackName}/split/default
  FeatBitUrl:
    Description: Paste into FeatBit
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/featbit/default
  FeatBitSecretParameter:
    Description: Put FeatBit's secret in this SecureString
    Value: !Sub /flagwire/${AWS::StackName}/featbit/default
  GoFeatureFlagUrl:
    Description: Paste into GO Feature Flag
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/gofeatureflag/default
  GoFeatureFlagSecretParameter:
    Description: Put GO Feature Flag's secret in this SecureString
    Value: !Sub /flagwire/${AWS::StackName}/gofeatureflag/default
  GenericUrl:
    Description: Paste into your own sender
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/generic/default
  GenericSecretParameter:
    Description: Put your own sender's secret in this SecureString
    Value: !Sub /flagwire/${AWS::StackName}/generic/default
  ApiUrl:
    Description: Other connections are at <this>/<vendor>/<connection>
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}
  EventBusName:
    Description: Write rules on this bus
    Value: !If [HasOwnBus, !Ref Bus, !Ref EventBusName]
  TableName:
    Description: Events and flag state
    Value: !Ref Table
  BucketName:
    Description: The spool and kept bodies
    Value: !Ref Bucket
  LogGroupName:
    Description: One line for each request
    Value: !Ref FunctionLogs
  AccessLogGroupName:
    Description: One line for each request that API Gateway saw
    Value: !Ref GatewayLogs
  ForwardFunctionName:
    Description: The `flagwire forward` commands ask it
    Value: !Ref ForwardFunction
  ForwardRuleArn:
    Description: The stack's own rule, which feeds forwarding
    Value: !GetAtt ForwardRule.Arn
  ForwardDeadLetterQueueUrl:
    Description: Changes that a destination did not take, for 14 days
    Value: !Ref ForwardDeadLetters
  AlarmTopicArn:
    Description: Subscribe to hear when flagwire itself needs attention
    Value: !Ref AlarmTopic
  NextStep:
    Description: With the flagwire command, or else use a vendor's Url and SecretParameter outputs
    Value: !Sub flagwire connect VENDOR --stack ${AWS::StackName} --region ${AWS::Region}
